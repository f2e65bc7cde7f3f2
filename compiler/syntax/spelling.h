// Near names, for messages.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace nines::syntax {

std::string lower_case(std::string_view text);  // of ASCII letters

// "did you mean `x`?", or nothing if no candidate is near. Of equals the first wins.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates);

// "`a`, `b` and `c`", cut short if there are many.
std::string listing(const std::vector<std::string>& names, std::string_view last_joint = "and");

}  // namespace nines::syntax
