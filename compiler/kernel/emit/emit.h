// A plan as LLVM assembly.
#pragma once

#include <string>

#include "compiler/kernel/plan/plan.h"

namespace nines::kernel {

constexpr const char* entry_name = "nines_kernel";

// Also fills in the program's inputs, which are all of the model's numbers. So the text depends on
// the model's shape alone, and models that give the same text can share a kernel.
std::string emit(Plan& plan);

}  // namespace nines::kernel
