// Drawing a delay.
#include <algorithm>
#include <numeric>

#include "runtime/distributions/special.h"
#include "runtime/distributions/tail.h"

namespace nines {
namespace tails {
namespace {

// Marsaglia and Tsang, "A simple method for generating gamma variables".
double draw_gamma(double shape, Random& random) {
  const double boost = shape < 1 ? std::exp(-random.exponential() / shape) : 1;
  const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double z = normal_quantile(random.uniform());
    const double root = 1 + c * z;
    if (root <= 0) continue;
    const double v = root * root * root;
    const double u = random.uniform();
    if (u < 1 - 0.0331 * z * z * z * z || std::log(u) < z * z / 2 + d * (1 - v + std::log(v))) {
      return boost * d * v;
    }
  }
}

double draw_by_inversion(const Distribution& d, double age, Random& random) {
  const double h = random.exponential();
  const std::optional<double> t = invert_directly(d, age, h);
  return t ? *t : invert_by_search(d, age, h, 0, forever);
}

double draw_aged_gamma(const Distribution& d, double age, Random& random) {
  for (int attempt = 0; attempt < 8; ++attempt) {
    const double life = draw_gamma(d.numbers[0], random) * d.numbers[1];
    if (life > age) return life - lived(age);
  }
  return draw_by_inversion(d, age, random);
}

double draw_atom(const std::vector<double>& times, double age, Random& random) {
  if (age < 0) return times[random.below(std::ssize(times))];
  int64_t skip = random.below(std::ranges::count_if(times, [&](double t) { return t > age; }));
  for (const double time : times) {
    if (time > age && skip-- == 0) return time - age;
  }
  return 0;
}

size_t draw_index(const double* weights, size_t n, Random& random) {
  double u = random.uniform() * std::accumulate(weights, weights + n, 0.0);
  size_t last = 0;
  for (size_t i = 0; i < n && u >= 0; ++i) {
    if (weights[i] > 0) last = i;
    u -= weights[i];
  }
  return last;
}

size_t draw_part(const Distribution& d, double age, Random& random) {
  const size_t n = d.parts.size();
  if (age < 0) return draw_index(d.numbers.data(), n, random);
  Scratch<double> shares(n);
  log_shares(d, age, shares);
  for (double& share : shares) share = std::exp(share);
  return draw_index(shares.begin(), n, random);
}

double draw(const Distribution& d, double age, Random& random) {
  const std::vector<double>& x = d.numbers;
  switch (d.family) {
    case Family::never:
      return forever;
    case Family::fixed:
      return x[0] - lived(age);
    case Family::lognormal:
      if (age > 0) return draw_by_inversion(d, age, random);
      return x[1] * std::exp(x[0] * normal_quantile(random.uniform()));
    case Family::gamma:
      return draw_aged_gamma(d, age, random);
    case Family::uniform: {
      const double from = std::max(x[0], age);
      return from - lived(age) + (x[1] - from) * random.uniform();
    }
    case Family::phases:
      return phases_sample(d, age, random);
    case Family::empirical:
      return draw_atom(x, age, random);
    case Family::mixture:
      return draw(d.parts[draw_part(d, age, random)], age, random);
    case Family::earliest: {
      double first = forever;
      for (const Distribution& part : d.parts) first = std::min(first, draw(part, age, random));
      return first;
    }
    case Family::aged:
      return draw(d.parts[0], older(age, x[0]), random);
    case Family::shifted:
      return draw(d.parts[0], age_after_shift(age, x[0]), random) + wait_for_shift(age, x[0]);
    case Family::choice:
      return draw(chosen(d), age, random);
    default:
      return draw_by_inversion(d, age, random);
  }
}

}  // namespace
}  // namespace tails

double sample(const Distribution& d, Random& random) {
  return tails::draw(d, tails::unborn, random);
}

}  // namespace nines
