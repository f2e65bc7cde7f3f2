// LLVM assembly to machine code.
#pragma once

#include <string>

#include "runtime/simulate/variates/cpu.h"

namespace nines::kernel {

// The bytes of an object file in which the kernel has this name. It needs only the C library.
std::string compile_object(const std::string& assembly, simulate::Cpu cpu, const std::string& name);

}  // namespace nines::kernel
