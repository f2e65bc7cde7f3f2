// Learns an importance function from trial missions, which count towards no estimate.
//
// It explores the abstract states best first, until the unexplored flow could not matter even if
// all of it earned the greatest reward. That bound is then added to every interval.
#pragma once

#include <functional>
#include <optional>

#include "runtime/simulate/machine/machine.h"
#include "runtime/simulate/rare/coverage.h"
#include "runtime/simulate/rare/importance.h"

namespace nines::simulate {

struct Pilot {
  ImportanceFunction importance;
  Coverage coverage;
  Totals trial;  // of the task's tallies, under that function
};

constexpr double full_pilot_steps = 2e7;

struct PilotOrder {
  const Task& task;
  Goal goal;
  double precision = 0.01;
  uint64_t seed = 0;
  // Asked once exploration ends. If it says no, no importance function is made.
  std::function<bool(const Coverage&)> wants_splitting;
  double most_steps = full_pilot_steps;  // of exploring, roughly
  int threads = 1;
};

// Nothing if no reward was found. The kernel is a queue kernel. Throws as Machine::run does.
std::optional<Pilot> run_pilot(const Kernel& kernel, const PilotOrder& order, const Stop& stop);

}  // namespace nines::simulate
