// What the driver is given to work with. It links neither engine, so that a built simulator can
// do without LLVM and the Markov solvers.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "compiler/elaborate/elaborate.h"
#include "compiler/markov/markov.h"
#include "runtime/simulate/options.h"

namespace nines::driver {

struct Engines {
  // Called from several threads at once.
  std::function<model::Model(const std::string& path, const LoadOptions&)> load = load_model;

  // Without these every query is simulated. `solve` is called from several threads at once.
  std::function<markov::Outcome(const model::Model&, const markov::Options&)> solve;
  std::function<std::optional<markov::Diagram>(const model::Model&, const markov::Options&)>
      diagram;

  // Called from the main thread, in an order that the command line and the earlier outcomes decide,
  // so ranks of a cluster stay in step and a checkpoint can number the calls. `cpu` is --cpu.
  template <class Result>
  using Simulator =
      std::function<Result(const model::Model&, const simulate::Options&, const std::string& cpu)>;
  Simulator<simulate::Outcome> simulate;
  Simulator<std::string> trace;
};

}  // namespace nines::driver
