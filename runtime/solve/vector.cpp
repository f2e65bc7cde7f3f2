#include "runtime/solve/vector.h"

#include <algorithm>
#include <cmath>
#include <new>

namespace nines::solve {
namespace {

void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector sum) {
  const auto xs = entries(x);
  const auto ys = entries(y);
  const auto sums = entries(sum);
  for (size_t i = 0; i < sums.size(); ++i) sums[i] = a * xs[i] + b * ys[i];
}

void scale_vector(double a, N_Vector x, N_Vector product) {
  std::ranges::transform(entries(x), entries(product).begin(), [a](double v) { return a * v; });
}

void fill_vector(double value, N_Vector x) { std::ranges::fill(entries(x), value); }

double largest_weighted(N_Vector x, N_Vector weights) {
  const auto xs = entries(x);
  const auto ws = entries(weights);
  double largest = 0;
  for (size_t i = 0; i < xs.size(); ++i) largest = std::max(largest, std::abs(xs[i] * ws[i]));
  return largest;
}

}  // namespace

N_Vector new_vector(sunindextype length, SUNContext context) {
  N_Vector vector = N_VNew_Serial(length, context);
  if (vector == nullptr) throw std::bad_alloc();
  vector->ops->nvlinearsum = linear_sum;
  vector->ops->nvscale = scale_vector;
  vector->ops->nvconst = fill_vector;
  vector->ops->nvwrmsnorm = largest_weighted;
  return vector;
}

}  // namespace nines::solve
