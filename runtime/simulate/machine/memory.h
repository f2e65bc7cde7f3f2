// Whether a kernel's state fits in the memory that this process may use.
#pragma once

#include <cstdint>

#include "runtime/simulate/machine/program.h"

namespace nines::simulate {

// How many machines for this program fit at once. Throws OutOfMemory if not even one does.
int64_t machines_that_fit(const Program& program, bool will_branch);

}  // namespace nines::simulate
