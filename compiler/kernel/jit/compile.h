// LLVM assembly to machine code.
#pragma once

#include <string>

#include "runtime/simulate/machine/stop.h"
#include "runtime/simulate/variates/cpu.h"

namespace nines::kernel {

// The bytes of an object file in which the kernel has this name. It needs only the C library.
// Throws Stopped, if the kernel is large enough to keep anyone waiting.
std::string compile_object(const std::string& assembly, simulate::Cpu cpu, const std::string& name,
                           const simulate::Stop& stop);

}  // namespace nines::kernel
