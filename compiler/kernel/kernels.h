// Where compiled kernels come from: the JIT, or the code inside a built simulator.
#pragma once

#include <string>

#include "compiler/kernel/simulate.h"
#include "runtime/simulate/machine/frame.h"
#include "runtime/simulate/machine/stop.h"

namespace nines::kernel {

class Kernels {
 public:
  explicit Kernels(simulate::Cpu cpu) : cpu_(cpu) {}
  virtual ~Kernels() = default;

  simulate::Cpu cpu() const { return cpu_; }
  // The code for this LLVM assembly, good while this object lives. May throw Stopped.
  virtual simulate::Entry entry(const std::string& assembly, const simulate::Stop& stop) = 0;

 private:
  simulate::Cpu cpu_;
};

// This machine's best for an empty name. Throws UserError for one that it cannot run.
simulate::Cpu cpu_from(const std::string& name);

}  // namespace nines::kernel
