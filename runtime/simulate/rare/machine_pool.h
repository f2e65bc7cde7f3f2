// A pilot's machines: one for each thread that has had work.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "runtime/simulate/machine/queue_machine.h"

namespace nines::simulate {

class MachinePool {
 public:
  // Throws OutOfMemory if not even one fits.
  MachinePool(const Kernel& kernel, const Stop& stop, int threads);

  const Program& program() const { return *kernel_.program; }
  void check_stop() const { stop_.check(); }
  // Does the parts side by side, each on any machine that is free.
  void for_each_part(size_t parts, const std::function<void(QueueMachine&, size_t)>& work);

 private:
  std::unique_ptr<QueueMachine> take();

  const Kernel kernel_;
  const Stop& stop_;
  const int threads_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<QueueMachine>> free_;
};

}  // namespace nines::simulate
