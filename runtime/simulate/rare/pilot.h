// Learns a guide from trial missions, which count towards no estimate.
#pragma once

#include <optional>
#include <string>

#include "runtime/simulate/machine/machine.h"
#include "runtime/simulate/rare/guide.h"

namespace nines::simulate {

struct Pilot {
  Guide guide;
  Totals trial;       // of the task's tallies, under that guide
  std::string doubt;  // why a way to a loss may have been missed
};

// Nothing if no loss was found. The kernel is a queue kernel. Throws as Machine::run does.
std::optional<Pilot> run_pilot(const Kernel& kernel, const Task& task, const Aim& aim,
                               uint64_t seed, const Stop& stop);

}  // namespace nines::simulate
