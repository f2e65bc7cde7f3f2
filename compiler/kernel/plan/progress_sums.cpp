#include "compiler/kernel/plan/progress_sums.h"

#include <algorithm>

#include "compiler/kernel/plan/tools.h"

namespace nines::kernel {
namespace {

bool is_alike_for_all(const Expr& e, int binder) {
  return !uses_binder(e, binder) && !contains(e, [](const model::Node& node) {
    return node.op == Op::progress || node.op == Op::chance;
  });
}

// The event, if the term is a + b × the progress of that event's member.
std::optional<int> affine_in_progress(const Expr& e, int binder) {
  if (e->op == Op::progress)
    return shift_from(e->operands[0], binder) == 0 ? std::optional(e->id) : std::nullopt;
  if (e->op == Op::negate) return affine_in_progress(e->operands[0], binder);
  const bool commutes = e->op == Op::add || e->op == Op::subtract || e->op == Op::multiply;
  if ((commutes || e->op == Op::divide) && is_alike_for_all(e->operands[1], binder))
    return affine_in_progress(e->operands[0], binder);
  if (commutes && is_alike_for_all(e->operands[0], binder))
    return affine_in_progress(e->operands[1], binder);
  return std::nullopt;
}

// The `other` of a test `member != other`, if that is the member of an outer loop or of the event.
Expr left_out_by(const Expr& test, int binder) {
  for (int side = 0; side < 2 && test->op == Op::not_equal; ++side) {
    const Expr& other = test->operands[1 - side];
    if (shift_from(test->operands[side], binder) == 0 && other->op == Op::bound &&
        other->id != binder)
      return other;
  }
  return nullptr;
}

// Whether a roster lists just the members that pass a condition.
bool lists(const Plan& plan, const Shortlist& shortlist, const Expr& condition,
           const Range& range) {
  const int slot = plan.program.rosters[shortlist.roster].slot;
  if (shortlist.shift != 0 || plan.program.slots[slot].size != range.count) return false;
  if (condition->op == Op::variable)
    return condition->id == slot && shift_from(condition->operands[0], range.binder) == 0;
  const SlotPlan& kept = plan.slots[slot];
  return plan.program.slots[slot].kept && kept.formula &&
         model::same(model::substitute(kept.formula, kept.binder, model::bound(range.binder)),
                     condition);
}

}  // namespace

std::optional<ProgressSum> as_progress_sum(const Plan& plan, const Expr& reduction) {
  const Range range = range_of(reduction);
  const std::optional<int> id = affine_in_progress(reduction->operands[2], range.binder);
  if (reduction->op != Op::sum || !id) return std::nullopt;
  const simulate::Clock& clock = plan.program.clocks[*id];
  const ClockPlan& code = plan.clocks[*id];
  if (!plan.program.is_steady(clock) || !code.guard || clock.first != 0 || first_of(range) != 0 ||
      clock.count != range.count)
    return std::nullopt;

  ProgressSum sum{*id};
  std::vector<Expr> tests = conjuncts(reduction->operands[1]);
  const auto leaves_out = [&](const Expr& test) {
    return left_out_by(test, range.binder) != nullptr;
  };
  if (const auto test = std::ranges::find_if(tests, leaves_out); test != tests.end()) {
    sum.left_out = left_out_by(*test, range.binder);
    tests.erase(test);
  }
  const Expr guard = model::substitute(code.guard, code.members.binder, model::bound(range.binder));
  const bool is_over_running = model::same(conjunction(tests), guard) &&
                               lists(plan, plan.shortlists.at(range.binder), guard, range);
  return is_over_running ? std::optional(sum) : std::nullopt;
}

}  // namespace nines::kernel
