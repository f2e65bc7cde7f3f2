// Random well-typed models. Most of those with a chain are small enough to solve without lumping.
#pragma once

#include <cstdint>
#include <string>

namespace nines::agreement {

enum class Delays { of_a_chain, any };

// The same seed gives the same text everywhere.
std::string random_model(uint64_t seed, Delays delays);

}  // namespace nines::agreement
