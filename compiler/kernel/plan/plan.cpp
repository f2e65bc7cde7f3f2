#include "compiler/kernel/plan/plan.h"

#include <algorithm>

#include "compiler/kernel/plan/passes.h"
#include "compiler/kernel/plan/tools.h"
#include "compiler/model/prune.h"

namespace nines::kernel {
namespace {

model::Model with_queries_for(model::Model model, const Target& target) {
  model.measures.clear();
  model.requirements.clear();
  if (target.branching) std::erase_if(model.queries, is_observed);
  if (target.branching || target.keeps_losses) {
    model.queries.push_back({.kind = QueryKind::data_lost});
  }
  return model;
}

}  // namespace

std::vector<std::string> pass_names() {
  return {"prune", "tables", "cycles", "cutoff", "lanes", "refill", "aggregates", "first-draws"};
}

Plan make_plan(const model::Model& model, const Target& target) {
  const auto wanted = [&](const char* pass) {
    return std::ranges::count(target.disabled_passes, pass) == 0;
  };
  Plan plan{.model = with_queries_for(model, target)};
  plan.program.cpu = target.cpu;
  plan.program.defers_first_draws = wanted("first-draws");
  if (wanted("prune")) plan.model = model::prune(plan.model);
  add_observers(plan);
  lower_clocks(plan);
  if (wanted("cycles")) make_cycles_lazy(plan, target.branching);
  if (wanted("cutoff")) cut_draws(plan);
  if (wanted("tables")) tabulate(plan);
  lower_expressions(plan);

  const int lanes = wanted("lanes") && !target.branching ? lanes_that_pay(plan) : 0;
  plan.program.shape = lanes > 0 ? simulate::Shape::lanes : simulate::Shape::queue;
  plan.program.lanes = std::max(lanes, 1);
  plan.refills_lanes = wanted("refill");
  if (lanes == 0) {
    if (wanted("aggregates")) keep_aggregates(plan);
    link_dependents(plan);
  }
  lay_out(plan);
  return plan;
}

}  // namespace nines::kernel
