#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "compiler/kernel/plan/counted_sets.h"
#include "compiler/kernel/plan/incremental.h"
#include "compiler/kernel/plan/passes.h"
#include "compiler/kernel/plan/progress_sums.h"
#include "compiler/kernel/plan/tools.h"

namespace nines::kernel {
namespace {

// Walks the plan, and offers every loop that it meets to IncrementalAggregates.
class AggregatePass {
 public:
  explicit AggregatePass(Plan& plan) : plan_(plan), aggregates_(plan) {}

  void run() {
    const std::vector<CountedCondition> counted =
        plan_.program.summarises() ? counted_conditions(plan_) : std::vector<CountedCondition>();
    for (ClockPlan& clock : plan_.clocks) {
      const LoopNest scope(clock.members);
      for (Expr* e : {&clock.guard, &clock.shared_speed, &clock.own_speed})
        *e = kept(*e, scope, Need::always);
      clock.choice = kept(clock.choice, scope, Need::at_times);
      for (std::vector<Expr>& numbers : clock.numbers) {
        for (Expr& number : numbers) number = kept(number, scope, Need::at_times);
      }
      walk(clock.body, scope, Need::at_times);
      narrow(clock);
    }
    for (const ClockPlan& clock : plan_.clocks)
      model::for_each_expr(clock.body, [&](const Expr& e) { find_progress_sums(e); });
    for (model::LossRule& rule : plan_.rules) {
      rule.condition = kept(rule.condition, LoopNest(rule.members), Need::always);
      rule.amount = kept(rule.amount, LoopNest(rule.members), Need::seldom);
      if (aggregates_.has_wide_reach(rule.condition, rule.members))
        rule.condition = with_shared_kept(rule.condition);
    }
    walk(plan_.elapse, {}, Need::always);
    list_counted_sets(plan_, counted, aggregates_);
  }

 private:
  Expr kept(const Expr& e, const LoopNest& scope, Need need) {
    if (!e || !e->reads_state) return e;
    if (!model::is_reduction(e->op)) {
      return map_operands(e, [&](const Expr& operand) { return kept(operand, scope, need); });
    }
    const Expr first = kept(e->operands[0], scope, need);
    const LoopNest inner = scope.with({e->id, first, e->count});
    Expr reduction = model::with_operands(
        e, {first, kept(e->operands[1], inner, need), kept(e->operands[2], inner, need)});
    if (!model::is_reduction(reduction->op)) return reduction;
    const Expr cell = aggregates_.kept_reduction(reduction, scope, need);
    return cell ? cell : shortlisted(reduction);
  }

  // Binders are shared by copies of an expression, so a loop with a shortlist gets its own.
  Expr shortlisted(const Expr& reduction) {
    const Expr& body = reduction->operands[2];
    Expr needed = reduction->operands[1];
    if (reduction->op == Op::any) needed = model::make(Op::logical_and, {needed, body});
    if (is_count(reduction) && body->op == Op::to_number)
      needed = model::make(Op::logical_and, {needed, body->operands[0]});
    const std::optional<Shortlist> shortlist = aggregates_.shortlist(needed, range_of(reduction));
    if (!shortlist) return reduction;
    const int binder = binder_with(*shortlist);
    const auto rebound = [&](const Expr& e) {
      return model::substitute(e, reduction->id, model::bound(binder));
    };
    return model::make(
        {.op = reduction->op,
         .type = reduction->type,
         .id = binder,
         .count = reduction->count,
         .operands = {reduction->operands[0], rebound(reduction->operands[1]), rebound(body)}});
  }

  void find_progress_sums(const Expr& e) {
    if (!e || !e->reads_state) return;
    for (const Expr& operand : e->operands) find_progress_sums(operand);
    if (!model::is_reduction(e->op) || !plan_.shortlists.contains(e->id)) return;
    if (const std::optional<ProgressSum> sum = as_progress_sum(plan_, e)) {
      plan_.progress_sums[e->id] = *sum;
      plan_.program.clocks[sum->clock].sums_progress = true;
      plan_.notes.emplace_back("aggregates: a sum of progress is kept up to date");
    }
  }

  int binder_with(const Shortlist& shortlist) {
    plan_.shortlists[plan_.model.binder_count] = shortlist;
    return plan_.model.binder_count++;
  }

  void walk(Body& body, const LoopNest& scope, Need need) {
    for (model::Statement& statement : body) {
      if (auto* branch = std::get_if<model::If>(&statement.action)) {
        branch->condition = kept(branch->condition, scope, need);
        walk(branch->then_body, scope, need);
        walk(branch->else_body, scope, need);
      } else if (auto* loop = std::get_if<model::ForEach>(&statement.action)) {
        loop->take = kept(loop->take, scope, Need::at_times);
        for (model::Arm& arm : loop->arms) walk(arm, scope);
        if (!list_exactly(*loop)) std::ranges::for_each(loop->arms, [&](auto& a) { list(a); });
      } else {
        const bool loses = std::holds_alternative<model::Lose>(statement.action);
        statement = model::map_exprs({statement}, [&](const Expr& e) {
          return kept(e, scope, loses && need != Need::always ? Need::seldom : need);
        })[0];
      }
    }
  }

  void walk(model::Arm& arm, const LoopNest& scope) {
    arm.range.first = kept(arm.range.first, scope, Need::at_times);
    const LoopNest inner = scope.with(arm.range);
    arm.filter = kept(arm.filter, inner, Need::at_times);
    arm.key = kept(arm.key, inner, Need::at_times);
    walk(arm.body, inner, Need::at_times);
  }

  void list(model::Arm& arm) {
    if (const auto shortlist = aggregates_.shortlist(arm.filter, arm.range))
      rebind(arm, *shortlist);
  }

  // A random few of those that pass a filter can be drawn from their roster, with no search. The
  // filter must be one that is kept anyway, as the loop may run seldom.
  bool list_exactly(model::ForEach& loop) {
    const auto is_plain = [&](const model::Arm& arm) {
      return !arm.key && aggregates_.is_kept(arm.filter, arm.range);
    };
    if (!loop.take || !std::ranges::all_of(loop.arms, is_plain)) return false;
    for (model::Arm& arm : loop.arms)
      rebind(arm, aggregates_.exact_shortlist(arm.filter, arm.range));
    return true;
  }

  void rebind(model::Arm& arm, const Shortlist& shortlist) {
    const int before = std::exchange(arm.range.binder, binder_with(shortlist));
    const auto rebound = [&](const Expr& e) {
      return model::substitute(e, before, model::bound(arm.range.binder));
    };
    arm.filter = rebound(arm.filter);
    arm.key = rebound(arm.key);
    arm.body = model::map_exprs(arm.body, rebound);
  }

  // Where all members' guards share a condition, they are re-examined only when its truth changes,
  // and then only those that pass the rest of the guard.
  void narrow(ClockPlan& clock) {
    if (!clock.guard) return;
    if (aggregates_.has_wide_reach(clock.guard, clock.members)) {
      clock.guard = with_shared_kept(clock.guard);
    } else if (!aggregates_.has_wide_reach(clock.own_speed, clock.members)) {
      return;
    }
    clock.candidates = aggregates_.shortlist(clock.guard, clock.members);
  }

  Expr with_shared_kept(const Expr& e) {
    if (!e->reads_state || e->op == Op::variable) return e;
    if (e->type == Type::boolean && e->free_binders.empty()) {
      if (Expr cell = aggregates_.kept_condition(e)) return cell;
    }
    return map_operands(e, [&](const Expr& operand) { return with_shared_kept(operand); });
  }

  Plan& plan_;
  IncrementalAggregates aggregates_;
};

// The sizes of the groups in which the model counts an event's members, or counts groups of them.
void find_groups(Plan& plan) {
  constexpr size_t most_levels = 3;
  for (size_t id = 0; id < plan.clocks.size(); ++id) {
    const int population = plan.clocks[id].members.population;
    if (population < 0) continue;
    const int64_t members = plan.model.populations[population].size;
    std::set<int64_t> sizes;
    for (size_t slot = 0; slot < plan.slots.size(); ++slot) {
      const std::optional<Sum>& sum = plan.slots[slot].sum;
      if (!sum || plan.program.slots[slot].size == 1) continue;
      const int64_t summed = plan.program.slots[sum->source].size;
      if (members % summed == 0) sizes.insert(members / summed * sum->stride);
    }
    std::vector<int64_t>& groups = plan.program.clocks[id].groups;
    for (int64_t size : sizes) {
      if (groups.empty() || (groups.size() < most_levels && size % groups.front() == 0))
        groups.insert(groups.begin(), size);
    }
  }
}

}  // namespace

void keep_aggregates(Plan& plan) {
  const size_t before = plan.slots.size();
  AggregatePass(plan).run();
  find_groups(plan);
  if (plan.slots.size() > before || !plan.program.rosters.empty()) {
    plan.notes.push_back(fmt::format(
        "aggregates: {} kept up to date, with {} of members that pass a filter",
        plan.slots.size() - before,
        plan.program.rosters.size() == 1 ? "1 list"
                                         : fmt::format("{} lists", plan.program.rosters.size())));
  }
}

}  // namespace nines::kernel
