// A chain in the formats of other tools.
#pragma once

#include <ostream>

#include "compiler/markov/explore.h"

namespace nines::markov {

// `explored` has its diagram. Throws Refused, before writing, if the format cannot hold the chain.
void write_chain(const Explored& explored, Format format, std::ostream& out);

}  // namespace nines::markov
