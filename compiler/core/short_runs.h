// A short simulation cannot keep many threads busy, so those of a sweep go side by side.
#pragma once

#include "compiler/core/job.h"

namespace nines::core {

// Sets the `outcome` of some jobs, ahead of their turn. The digits are the same either way.
void simulate_short_runs(Worker& worker, std::span<Job* const> jobs);

}  // namespace nines::core
