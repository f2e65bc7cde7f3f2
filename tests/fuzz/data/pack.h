// Archives, written as text. A change to a real one would seldom get past its checksums.
#pragma once

#include <string>
#include <string_view>

namespace nines::test {

// Text whose first line is `@gzip` or `@zip`, packed so; any other text as it is. In a zip, a line
// `@NAME` starts each member. The rest of the first line damages the result, in threes: two bytes
// of place, and the byte to put there.
std::string packed(std::string_view text);

}  // namespace nines::test
