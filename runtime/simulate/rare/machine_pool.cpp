#include "runtime/simulate/rare/machine_pool.h"

#include <algorithm>

#include "runtime/host/parallel.h"
#include "runtime/simulate/machine/memory.h"

namespace nines::simulate {

// Half of the memory is left for the graph, and for all else.
MachinePool::MachinePool(const Kernel& kernel, const Stop& stop, int threads)
    : kernel_(kernel),
      stop_(stop),
      threads_(static_cast<int>(
          std::min<int64_t>(threads, machines_that_fit(*kernel.program, true) / 2))) {}

void MachinePool::for_each_part(size_t parts,
                                const std::function<void(QueueMachine&, size_t)>& work) {
  for_each_index(parts, threads_, [&](size_t part) {
    std::unique_ptr<QueueMachine> machine = take();
    work(*machine, part);
    const std::scoped_lock lock(mutex_);
    free_.push_back(std::move(machine));
  });
}

std::unique_ptr<QueueMachine> MachinePool::take() {
  const std::scoped_lock lock(mutex_);
  if (free_.empty()) return std::make_unique<QueueMachine>(kernel_, stop_);
  std::unique_ptr<QueueMachine> machine = std::move(free_.back());
  free_.pop_back();
  return machine;
}

}  // namespace nines::simulate
