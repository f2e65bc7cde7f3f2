// Random well-typed models that have an exact chain, most of them small enough to solve without
// lumping.
#pragma once

#include <cstdint>
#include <string>

namespace nines::agreement {

// The same seed gives the same text everywhere.
std::string random_model(uint64_t seed);

}  // namespace nines::agreement
