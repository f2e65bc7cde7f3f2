// Answers a model's queries by simulation.
#pragma once

#include <functional>
#include <vector>

#include "runtime/simulate/estimate/question.h"
#include "runtime/simulate/machine/machine.h"
#include "runtime/simulate/options.h"
#include "runtime/simulate/rare/happening.h"

namespace nines::simulate {

struct SimulationProblem {
  std::vector<Question> questions;
  Timescales timescales;
  const Program* plain = nullptr;  // for its shape and cost, which are known without compiling it
  // Compiles it when first asked, and may throw Stopped. For rare sampling it is a queue kernel.
  std::function<Kernel(Sampling, const Stop&)> kernel;
};

// Throws Fault. Everything that it decides follows from the seed, and none of it from a clock,
// except when to give up.
SimulationOutcome run_study(const SimulationProblem& study, const SimulationOptions& options);

// A history that ends in a loss, from the kernel for rare sampling; empty if none is found in time.
std::vector<Happening> find_loss(const SimulationProblem& study, const SimulationOptions& options);

// Says by which way a history came to the loss that ends it, and on request what was still waiting.
// It is called from several threads at once.
using WayNamer = std::function<report::Way(std::span<const Happening>, bool with_waiting)>;
// The shares of the ways to the losses that the first question counts.
FoundWays find_ways(const SimulationProblem& study, const SimulationOptions& options,
                    const WayNamer& name_way);

}  // namespace nines::simulate
