// Compiles in a copy of this process, which can be ended at any moment.
#pragma once

#include <sys/types.h>

#include <functional>
#include <string>

#include "runtime/simulate/machine/stop.h"

namespace nines::kernel {

class Child {
 public:
  explicit Child(const std::function<std::string()>& work);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  // Waits for what the work returns. Throws Stopped.
  std::string result(const simulate::Stop& stop) const;

 private:
  pid_t process_ = -1;
  int pipe_ = -1;
};

}  // namespace nines::kernel
