// One family fitted to one group's evidence, or the reason that it cannot be.
#pragma once

#include <variant>

#include "runtime/fit/evidence.h"

namespace nines::fit {

using Attempt = std::variant<Fit, std::string>;

// In closed form (rates.cpp).
Fit fit_exponential(const Evidence& evidence);
Attempt fit_piecewise(const Evidence& evidence, const std::vector<double>& breaks);

// By search (estimators.cpp). Needs at least one failure.
Attempt fit_by_search(const std::string& name, const SearchFamily& family,
                      const Evidence& evidence);

}  // namespace nines::fit
