#include <stdexcept>

#include "compiler/syntax/format.h"

std::string nines::format_source(const std::string&, const std::string&) {
  throw std::runtime_error("this build has no formatter");
}
