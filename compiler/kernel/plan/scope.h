// What is known of indices without running the model: the values that they can take, and which
// members of a slot the members of a reader look at.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "compiler/kernel/plan/plan.h"

namespace nines::kernel {

struct Span {
  int64_t low = 0;
  int64_t high = 0;
};

// The ranges around an expression, outermost first.
class Scope {
 public:
  Scope() = default;
  explicit Scope(const Range& range) : ranges_{range} {}

  Scope with(const Range& range) const;
  const std::vector<Range>& ranges() const { return ranges_; }
  const Range* find(int binder) const;

  std::optional<Span> span(const Expr& index) const;
  // Each node with the scope that it stands in, parents first.
  void visit(const Expr& e, const std::function<void(const Expr&, const Scope&)>& visitor) const;

 private:
  std::vector<Range> ranges_;
};

Range range_of(const Expr& reduction);

// Whether every slot and table is read within its bounds, whatever the conditions around the read.
bool stays_in_bounds(const Plan& plan, const Expr& e, const Scope& scope);

struct Reading {
  int slot = 0;
  Reach reach;
};
// All that `e` reads, for the members of `reader`, whose `first` is constant.
std::vector<Reading> readings(const Plan& plan, const Expr& e, const Range& reader);

}  // namespace nines::kernel
