// Special functions, so that Boost.Math is compiled once. None throws.
#pragma once

#include <functional>

namespace nines {

double normal_quantile(double p);
// Of the gamma distribution with a scale of 1.
double gamma_quantile(double shape, double p);
// Of a function that is smooth inside the interval, to about twelve digits.
double integrate(const std::function<double(double)>& f, double from, double to);

}  // namespace nines
