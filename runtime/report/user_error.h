#pragma once

#include <stdexcept>

namespace nines {

// Bad usage, bad data or a file that cannot be written. The command prints `nines: error: ` and
// `what()`, and exits with 2.
class UserError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Printed likewise, but it is a limit: the exit code is 3.
class OutOfMemory : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace nines
