// The one style of Nines source.
#pragma once

#include <string>

namespace nines {

// From a file's bytes, in any encoding that a model may have, to UTF-8 with line feeds. Keeps
// comments. Throws ModelError, which calls the file `name`, if it does not parse.
std::string format_source(const std::string& name, const std::string& bytes);

}  // namespace nines
