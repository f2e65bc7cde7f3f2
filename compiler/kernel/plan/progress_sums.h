// Sums such as that of `1 - progress(x.rebuild)` over the disks that are rebuilding. The clock's
// timer keeps its members' total progress, so they need no loop.
#pragma once

#include <optional>

#include "compiler/kernel/plan/plan.h"

namespace nines::kernel {

// For a reduction in an event's body, which has a shortlist. Nothing if it is not of that kind.
std::optional<ProgressSum> as_progress_sum(const Plan& plan, const Expr& reduction);

}  // namespace nines::kernel
