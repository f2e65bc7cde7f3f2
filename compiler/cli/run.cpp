#include "compiler/driver/run.h"

#include "compiler/cli/commands.h"
#include "compiler/kernel/kernels.h"

namespace nines::cli {

driver::Engines all_engines() {
  const auto kernels =
      [kept = std::make_shared<std::shared_ptr<kernel::Kernels>>()](const std::string& cpu) {
        if (!*kept) *kept = kernel::jit_kernels(cpu);
        return *kept;
      };
  return {
      .solve = markov::solve,
      .diagram = markov::diagram,
      .simulate = [kernels](const auto& model, const auto& options,
                            const auto& cpu) { return kernel::run(model, *kernels(cpu), options); },
      .trace = [kernels](const auto& model, const auto& options,
                         const auto& cpu) { return kernel::trace(model, *kernels(cpu), options); },
      .choose_cpu = [](const auto& cpu) { return std::string(name_of(kernel::cpu_from(cpu))); }};
}

driver::Command run_command() {
  const auto settings = std::make_shared<driver::RunSettings>();
  return {.name = "run",
          .summary = "Answer the measures and judge the requirements.",
          .description =
              "Results go to stdout and messages to stderr. Ctrl-C prints what is known so far.",
          .operands = {"MODEL...", 1, driver::any_number},
          .flags = driver::run_flags(*settings, kernel::pass_names()),
          .examples = {"nines run raid6.nines --set width=12",
                       "nines run raid6.nines --sweep width=6..12 --format csv",
                       "nines run raid6.nines --measure 'risk=loss_probability(5 y)'",
                       "nines run raid6.nines --find width=4..60",
                       "nines run raid6.nines --report raid6.html"},
          .action = [settings](const std::vector<std::string>& paths) {
            return driver::run_models(*settings, paths, all_engines());
          }};
}

}  // namespace nines::cli
