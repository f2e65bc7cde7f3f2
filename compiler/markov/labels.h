// States in words.
#pragma once

#include <string>
#include <string_view>

#include "compiler/markov/evaluator.h"

namespace nines::markov {

// What differs from the first values, such as `2 × disks: failed`; `as new` if nothing does.
std::string label(Context& context, const World& world, std::string_view separator);

}  // namespace nines::markov
