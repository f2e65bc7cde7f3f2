#include "compiler/kernel/simulate.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/kernel/describe.h"
#include "compiler/kernel/emit/emit.h"
#include "compiler/kernel/kernels.h"
#include "compiler/kernel/plan/tools.h"
#include "compiler/kernel/questions.h"
#include "compiler/kernel/way_namer.h"
#include "runtime/report/user_error.h"
#include "runtime/simulate/study.h"

namespace nines::kernel {
namespace {

using simulate::Sampling;

Target target_for(Sampling sampling, const simulate::SimulationOptions& options,
                  simulate::Cpu cpu) {
  return {cpu, sampling, options.on_loss != nullptr || !options.curves.empty(),
          options.disabled_passes};
}

bool needs_timescales(const model::Query& query) {
  const Estimand estimand = query.estimand();
  return estimand.is_time() || estimand.statistic == Statistic::rate;
}

// A model's kernels, each planned and compiled when it is first needed.
class Compilation {
 public:
  Compilation(const model::Model& model, Kernels& kernels,
              const simulate::SimulationOptions& options)
      : model_(model), kernels_(kernels), options_(options) {}

  const Plan& plan(Sampling sampling) {
    if (!plans_.contains(sampling))
      plans_.emplace(sampling, make_plan(model_, target_for(sampling, options_, kernels_.cpu())));
    return plans_.at(sampling);
  }

  simulate::SimulationProblem study() {
    const Plan& plain = plan(Sampling::plain);
    const bool timescales = std::ranges::any_of(model_.queries, needs_timescales);
    return {
        questions_of(plain, model_.queries.size()),
        timescales ? timescales_of(plain.model) : simulate::Timescales{}, &plain.program,
        [this](Sampling sampling, const simulate::Stop& stop) { return kernel(sampling, stop); }};
  }

  [[noreturn]] void blame(const simulate::Fault& fault) {
    const auto is_faulty = [&](const auto& each) { return &each.second.program == fault.program; };
    throw ModelError(describe(plan(std::ranges::find_if(compiled_, is_faulty)->first), fault));
  }

 private:
  struct Compiled {
    simulate::Program program;
    simulate::Entry entry = nullptr;
  };

  simulate::Kernel kernel(Sampling sampling, const simulate::Stop& stop) {
    Compiled& compiled = compiled_[sampling];
    if (!compiled.entry) {
      EmittedKernel emitted = emit(plan(sampling));
      compiled = {std::move(emitted.program), kernels_.entry(emitted.assembly, stop)};
    }
    return {&compiled.program, compiled.entry};
  }

  const model::Model& model_;
  Kernels& kernels_;
  const simulate::SimulationOptions& options_;
  std::map<Sampling, Plan> plans_;
  std::map<Sampling, Compiled> compiled_;
};

simulate::Cpu any_cpu_from(const std::string& name) {
  if (name.empty()) return simulate::best_cpu();
  if (const std::optional<simulate::Cpu> cpu = simulate::cpu_named(name)) return *cpu;
  throw UserError(
      fmt::format("there is no instruction set `{}`; there are baseline, avx2 and avx512", name));
}

std::string assembly_of(const model::Model& model, const Target& target) {
  return emit(make_plan(model, target)).assembly;
}

std::vector<Sampling> samplings_of(const model::Model& model) {
  std::vector<Sampling> all{Sampling::plain, Sampling::rare_losses};
  if (std::ranges::any_of(model.queries, is_observed)) all.push_back(Sampling::rare_observed);
  return all;
}

// A modeller wants to see every event and variable, needed or not.
simulate::SimulationOptions for_a_trace(simulate::SimulationOptions options) {
  options.disabled_passes.insert(options.disabled_passes.end(), {"prune", "cycles"});
  return options;
}

}  // namespace

simulate::Cpu cpu_from(const std::string& name) {
  const simulate::Cpu cpu = any_cpu_from(name);
  if (includes(simulate::best_cpu(), cpu)) return cpu;
  throw UserError(fmt::format("this processor has no {}; the best that it has is {}", name,
                              name_of(simulate::best_cpu())));
}

simulate::SimulationOutcome run(const model::Model& model, Kernels& kernels,
                                const simulate::SimulationOptions& options) {
  Compilation compilation(model, kernels, options);
  try {
    return simulate::run_study(compilation.study(), options);
  } catch (const simulate::Fault& fault) {
    compilation.blame(fault);
  }
}

std::vector<std::string> explain(const model::Model& model,
                                 const simulate::SimulationOptions& options) {
  return describe(make_plan(model, target_for(Sampling::plain, options, simulate::best_cpu())));
}

std::string emit_llvm(const model::Model& model, const simulate::SimulationOptions& options,
                      const std::string& cpu) {
  return assembly_of(model, target_for(Sampling::plain, options, any_cpu_from(cpu)));
}

std::vector<std::string> usual_kernels(const model::Model& model,
                                       const simulate::SimulationOptions& options,
                                       simulate::Cpu cpu) {
  std::vector<std::string> usual;
  for (Sampling sampling : samplings_of(model))
    usual.push_back(assembly_of(model, target_for(sampling, options, cpu)));
  return usual;
}

std::vector<std::string> all_kernels(const model::Model& model, simulate::Cpu cpu) {
  std::vector<std::string> all{
      assembly_of(model, target_for(Sampling::rare_losses, for_a_trace({}), cpu))};
  // Whether a cycle is made lazy hangs on its distributions.
  for (const std::vector<std::string>& disabled : {std::vector<std::string>{}, {"cycles"}}) {
    for (Sampling sampling : samplings_of(model))
      all.push_back(assembly_of(model, {cpu, sampling, false, disabled}));
    all.push_back(
        assembly_of(model, {.cpu = cpu, .keeps_losses = true, .disabled_passes = disabled}));
  }
  return all;
}

std::string trace(const model::Model& model, Kernels& kernels,
                  const simulate::SimulationOptions& options) {
  const simulate::SimulationOptions whole = for_a_trace(options);
  Compilation compilation(model, kernels, whole);
  try {
    const std::vector<simulate::Happening> history =
        simulate::find_loss(compilation.study(), whole);
    return history.empty() ? "No mission that ends in a loss was found.\n"
                           : describe(compilation.plan(Sampling::rare_losses), history);
  } catch (const simulate::Fault& fault) {
    compilation.blame(fault);
  }
}

simulate::FoundWays find_ways(const model::Model& model, Kernels& kernels,
                              const simulate::SimulationOptions& options) {
  // A lazy cycle's events are never fired, so no history would have them.
  simulate::SimulationOptions eager = options;
  eager.disabled_passes = {"cycles"};
  Compilation compilation(model, kernels, eager);
  const WayNamer namer(model, compilation.plan(Sampling::rare_losses));
  try {
    return simulate::find_ways(compilation.study(), eager, std::cref(namer));
  } catch (const simulate::Fault& fault) {
    compilation.blame(fault);
  }
}

}  // namespace nines::kernel
