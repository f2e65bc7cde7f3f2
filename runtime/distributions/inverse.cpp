// From a cumulative hazard back to a time.
#include <algorithm>
#include <bit>

#include "runtime/distributions/tail.h"

namespace nines {
namespace tails {
namespace {

// A probability that an atom reaches exactly must not pass it by through rounding.
constexpr double nearly_all = 1 - 8 * rounding;

double weibull_inverse(double shape, double scale, double age, double h) {
  const double before = age > 0 ? std::pow(age / scale, shape) : 0;
  if (h < before) return age * std::expm1(std::log1p(h / before) / shape);
  return std::max(0.0, scale * std::pow(before + h, 1 / shape) - age);
}

std::optional<double> lognormal_inverse(const Distribution& d, double age, double h) {
  const double before = age > 0 ? tail(d, unborn, age).cumulative : 0;
  const double t = d.numbers[1] * std::exp(d.numbers[0] * normal_at_hazard(before + h)) - age;
  if (t < 1e-3 * age) return std::nullopt;
  return t;
}

double atoms_inverse(const std::vector<double>& times, double age, double h) {
  Scratch<double, 64> later(times.size());
  double* const end = std::copy_if(times.begin(), times.end(), later.begin(),
                                   [&](double time) { return time > age; });
  const auto count = static_cast<double>(end - later.begin());
  if (count == 0) return 0;
  const double rank = std::max(1.0, std::ceil(-std::expm1(-h) * count * nearly_all));
  double* const wanted = later.begin() + static_cast<ptrdiff_t>(rank) - 1;
  std::nth_element(later.begin(), wanted, end);
  return *wanted - lived(age);
}

// Halves the count of doubles between the two, so that any bracket closes within 64 steps.
double between(double low, double high) {
  const auto a = std::bit_cast<uint64_t>(low);
  return std::bit_cast<double>(a + (std::bit_cast<uint64_t>(high) - a) / 2);
}

double invert_among_atoms(const Distribution& d, double h) {
  const auto short_of = [&](double t) { return cumulative_hazard(d, t) < h * nearly_all; };
  if (!short_of(0)) return 0;
  const std::vector<double> times = breakpoints(d);
  const auto reached = std::partition_point(times.begin(), times.end(), short_of);
  const double low = reached == times.begin() ? 0 : *(reached - 1);
  if (reached == times.end()) return invert_by_search(d, unborn, h, low, forever);
  if (short_of(*reached * (1 - 64 * rounding))) return *reached;
  return invert_by_search(d, unborn, h, low, *reached);
}

double start_of_support(const Distribution& d) {
  double start = 0;
  for (const double t : breakpoints(d)) {
    if (cumulative_hazard(d, t * (1 - 64 * rounding)) > 0) break;
    start = t;
  }
  return cumulative_hazard(d, forever) > 0 ? start : forever;
}

}  // namespace

std::optional<double> invert_directly(const Distribution& d, double age, double h) {
  const std::vector<double>& x = d.numbers;
  switch (d.family) {
    case Family::never:
      return forever;
    case Family::fixed:
      return x[0] - lived(age);
    case Family::exponential:
      return x[0] > 0 ? h / x[0] : forever;
    case Family::weibull:
      return weibull_inverse(x[0], x[1], lived(age), h);
    case Family::lognormal:
      return lognormal_inverse(d, lived(age), h);
    case Family::uniform: {
      const double from = std::max(x[0], age);
      return from - lived(age) - (x[1] - from) * std::expm1(-h);
    }
    case Family::piecewise:
    case Family::linear_hazard:
      return steps_inverse(d, lived(age), h);
    case Family::empirical:
      return atoms_inverse(x, age, h);
    case Family::aged:
      return invert_directly(d.parts[0], older(age, x[0]), h);
    case Family::shifted: {
      const Distribution& part = d.parts[0];
      const double own_age = age_after_shift(age, x[0]);
      std::optional<double> t = invert_directly(part, own_age, h);
      if (!t && !has_atoms(part)) t = invert_by_search(part, own_age, h, 0, forever);
      return t ? *t + wait_for_shift(age, x[0]) : t;
    }
    case Family::choice:
      return invert_directly(chosen(d), age, h);
    default:
      return std::nullopt;
  }
}

// Newton's method on log H against log t, which is exact for a Weibull, inside a bracket.
double invert_by_search(const Distribution& d, double age, double h, double low, double high) {
  constexpr int newton_steps = 30;
  if (high == forever && tail(d, age, forever).cumulative < h) return forever;
  double t = low + h / tail(d, age, low).hazard;
  if (!(t > low && t < high)) t = between(low, high);
  for (int step = 0; t > low; ++step) {
    const Tail at = tail(d, age, t);
    (at.cumulative < h ? low : high) = t;
    const double stride = std::log(h / at.cumulative) * at.cumulative / (at.hazard * t);
    const double next = t * std::exp(stride);
    if (std::abs(stride) < 1e-9 && std::abs(at.cumulative - h) < 1e-9 * h) {
      return std::clamp(next, low, high);
    }
    t = step < newton_steps && next > low && next < high ? next : between(low, high);
  }
  return high;
}

}  // namespace tails

double time_at_hazard(const Distribution& d, double h) {
  using namespace tails;
  if (!(h > 0)) return h <= 0 ? 0 : h;
  if (h == forever) {
    for (const double t : breakpoints(d)) {
      if (cumulative_hazard(d, t) == forever) return t;
    }
    return forever;
  }
  if (const auto t = invert_directly(d, unborn, h)) return *t;
  return has_atoms(d) ? invert_among_atoms(d, h) : invert_by_search(d, unborn, h, 0, forever);
}

double quantile(const Distribution& d, double p) {
  return p == 0 ? tails::start_of_support(d) : time_at_hazard(d, -std::log1p(-p));
}

}  // namespace nines
