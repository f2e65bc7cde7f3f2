#include "runtime/simulate/rare/state_key.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace nines::simulate {
namespace {

constexpr int64_t most_exact = 64;
constexpr int values_each_way = 128;

// Exact for small numbers; then eight steps to each doubling.
int64_t coarse(int64_t n) {
  const auto size = static_cast<uint64_t>(std::abs(n));
  if (size < most_exact) return n;
  const int spare_bits = static_cast<int>(std::bit_width(size)) - 4;
  const auto step = static_cast<int64_t>(8 * spare_bits + (size >> spare_bits)) + most_exact - 32;
  return n < 0 ? -step : step;
}

}  // namespace

StateKey::StateKey(QueueMachine& machine, std::span<const Feature> ignored)
    : program_(machine.program()), trail_(machine.trail()) {
  for (int id = 0; id < std::ssize(program_.slots); ++id) {
    const Slot& slot = program_.slots[id];
    first_feature_.push_back(static_cast<Feature>(telling_.size()));
    if (slot.telling == Telling::no) continue;
    telling_.resize(telling_.size() + (slot.is_boolean ? 2 : 2 * values_each_way + 1),
                    slot.telling);
    // The count of one value follows from the others.
    telling_[feature_of(id, machine.read(id, 0, 0))] = Telling::no;
  }
  for (Feature feature : ignored) telling_[feature] = Telling::no;
  counts_.resize(telling_.size());
  restlessness_.resize(telling_.size());
}

void StateKey::begin_mission() {
  for (Feature feature : moved_) counts_[feature] = 0;
  key_ = 0;
}

void StateKey::changed(int slot, double from, double to) {
  if (program_.slots[slot].telling == Telling::no) return;
  add(feature_of(slot, from), -1);
  add(feature_of(slot, to), 1);
}

Feature StateKey::feature_of(int slot, double value) const {
  if (program_.slots[slot].is_boolean) return first_feature_[slot] + (value != 0);
  const int64_t step =
      coarse(static_cast<int64_t>(std::isnan(value) ? 0 : std::clamp(value, -1e9, 1e9)));
  return first_feature_[slot] + values_each_way +
         static_cast<int>(std::clamp<int64_t>(step, -values_each_way, values_each_way));
}

Key StateKey::part(Feature feature) const {
  const int64_t count = counts_[feature];
  if (count == 0) return 0;
  return derive_seed(feature, telling_[feature] == Telling::by_count ? coarse(count) : 1);
}

void StateKey::add(Feature feature, int64_t members) {
  if (telling_[feature] == Telling::no) return;
  const Key before = part(feature);
  trail_.put(counts_[feature], counts_[feature] + members);
  const Key change = part(feature) - before;
  trail_.put(key_, key_ + change);
  if (change != 0 && trail_.depth() == 0 && restlessness_[feature]++ == 0)
    moved_.push_back(feature);
}

}  // namespace nines::simulate
