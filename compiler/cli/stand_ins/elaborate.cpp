#include "compiler/elaborate/elaborate.h"

namespace nines {
std::string read_from_disk(const std::string&) {
  throw std::runtime_error("this build has no front end");
}
model::Model load_model(const std::string&, const LoadOptions&) {
  throw std::runtime_error("this build has no front end");
}
}  // namespace nines
