#pragma once

#include <stdexcept>

namespace nines {

// Bad usage, bad data or a file that cannot be written. The command prints `nines: error: ` and
// `what()`, and exits with 2.
class UserError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace nines
