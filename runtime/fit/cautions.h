// What a reader should know before trusting the best fit.
#pragma once

#include "runtime/fit/evidence.h"

namespace nines::fit {

// `fits` are in order, best first.
std::vector<std::string> cautions_for(const Evidence& evidence, const std::vector<Fit>& fits);

}  // namespace nines::fit
