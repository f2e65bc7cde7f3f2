#include "compiler/markov/order.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

namespace nines::markov {
namespace {

using How = Access::How;

Meeting meeting_at(const std::vector<Access>& uses, int depth) {
  const auto all = [&](const auto& holds) { return std::ranges::all_of(uses, holds); };
  if (all([](const Access& use) { return use.how == How::read; }) ||
      all([&](const Access& use) { return (use.owners >> depth & 1) != 0; })) {
    return Meeting::none;
  }
  const bool commutes =
      all([](const Access& use) { return use.how == How::add; }) ||
      all([&](const Access& use) { return use.how == How::set && use.value == uses[0].value; });
  return commutes ? Meeting::commutative : Meeting::ordered;
}

}  // namespace

Meeting meeting_of(std::span<const Access> accesses, int depth, bool causes_matter) {
  std::map<int, std::vector<Access>> by_variable;
  std::set<int> causes;
  Meeting meeting = Meeting::none;
  for (const Access& access : accesses) {
    if (access.how == How::lose) {
      causes.insert(access.subject);
      meeting = Meeting::commutative;
    } else if (access.how != How::drop) {
      by_variable[access.subject].push_back(access);
    } else if ((access.owners >> depth & 1) == 0) {
      meeting = Meeting::commutative;
    }
  }
  if (causes_matter && causes.size() > 1) return Meeting::ordered;
  for (const auto& [variable, uses] : by_variable) {
    meeting = std::max(meeting, meeting_at(uses, depth));
  }
  return meeting;
}

}  // namespace nines::markov
