// What is asked of some models.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/elaborate/elaborate.h"

namespace nines::core {

enum class EngineChoice { automatic, markov, simulate, both };

// How one model is answered.
struct Method {
  EngineChoice engine = EngineChoice::automatic;
  double precision = 0.01;
  std::optional<int64_t> missions;
  bool rare_sampling = true;
  std::optional<double> time_limit;  // seconds
  uint64_t seed = 1;
  std::optional<int> threads;
  bool approximate = false;
  std::optional<int64_t> max_states;
  std::string cpu;  // empty for this machine's best
  std::vector<std::string> disabled_passes;
};

// With the defaults filled in.
double time_limit_of(const Method& method);
int threads_of(const Method& method);

struct Objective {
  std::string measure;
  bool maximizes = false;
};

struct Request {
  Method method;
  LoadOptions load;  // with the function that reads sources
  std::vector<Binding> sweeps;
  std::optional<Binding> find;
  bool sensitivity = false;
  bool uncertainty = false;
  bool why = false;
  std::optional<Objective> objective;  // search the sweeps for its best value
  bool skips_invalid = false;          // leave out the points of a sweep that an `assert` refuses
};

// `0.2.0`
std::string version_number();

}  // namespace nines::core
