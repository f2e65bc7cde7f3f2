// What the flags of `nines run` ask for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/driver/command.h"
#include "compiler/elaborate/elaborate.h"

namespace nines::driver {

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

struct RunSettings {
  Method method;
  LoadOptions load;
  std::vector<Binding> sweeps;
  std::optional<Binding> find;
  bool sensitivity = false;
  bool trace = false;
  std::string format = "table";
  // Files to write; empty for none.
  std::string report;
  std::string curves;
  std::string junit;
  std::string loss_log;
  std::string checkpoint;
  std::optional<double> checkpoint_every;  // seconds
};

// Every flag of `run`. They write to `settings`, which must outlive them. Other commands and built
// simulators pick theirs with `only` and `without`.
std::vector<Flag> run_flags(RunSettings& settings, const std::vector<std::string>& pass_names = {});

// `90`, `90 s`, `2 min` or `none`, in seconds. Throws UserError.
double parse_duration(const std::string& text);

}  // namespace nines::driver
