// The hazard and the cumulative hazard of every family.
#include "runtime/distributions/tail.h"

#include <algorithm>
#include <span>

namespace nines {
namespace tails {
namespace {

constexpr Tail ended = {forever, forever};

Tail weibull_tail(double shape, double scale, double age, double t) {
  const double x = (age + t) / scale;
  const double power = std::pow(x, shape - 1);
  const double whole = x == 0 || x == forever ? x : power * x;
  const double share = age > 0 ? -std::expm1(-shape * std::log1p(t / age)) : 1;
  return {gathered(whole, share), shape / scale * power};
}

Tail lognormal_tail(double sigma, double median, double t) {
  if (t == 0 || t == forever) return {t, 0};
  const Tail normal = normal_tail(std::log(t / median) / sigma);
  return {normal.cumulative, normal.hazard / sigma / t};
}

// For a family whose cumulative hazard is known only from age 0. Where the difference would
// cancel, the stretch is short and three-point Gauss-Legendre integrates the hazard instead.
template <typename FromBirth>
Tail smooth_tail(FromBirth from_birth, double age, double t) {
  const Tail end = from_birth(age + t);
  if (age == 0) return end;
  const double difference = end.cumulative - from_birth(age).cumulative;
  if (difference > 1e-3 * end.cumulative || t > 1e-2 * age) return {difference, end.hazard};
  const auto at = [&](double x) { return from_birth(age + t * (1 + x) / 2).hazard; };
  const double node = std::sqrt(0.6);
  return {t * (5 * at(-node) + 8 * at(0) + 5 * at(node)) / 18, end.hazard};
}

Tail uniform_tail(double from, double to, double age, double t, double slack) {
  const double left = to - age - t;
  if (left <= slack) return ended;
  const double wait = std::max(0.0, from - age);
  if (t + slack < wait) return {};
  return {std::log1p(std::max(0.0, t - wait) / left), 1 / left};
}

Tail atoms_tail(std::span<const double> times, double age, double t) {
  double at_risk = 0;
  double failed = 0;
  for (const double time : times) {
    if (time <= age) continue;
    ++at_risk;
    if (time - lived(age) <= t && time < forever) ++failed;
  }
  if (failed == at_risk) return ended;
  return {hazard_from_shares(failed / at_risk, (at_risk - failed) / at_risk), 0};
}

Tail mixture_tail(const Distribution& d, double age, double t, double slack) {
  const size_t n = d.parts.size();
  Scratch<double> logs(n);
  Scratch<double> hazards(n);
  if (age >= 0) log_shares(d, age, logs);
  double total = 0;
  double failed = 0;
  double largest = -forever;
  for (size_t i = 0; i < n; ++i) {
    if (d.numbers[i] == 0) logs[i] = -forever;
    if (logs[i] == -forever) continue;
    const Tail part = tail(d.parts[i], age, t, slack);
    const double weight = age >= 0 ? std::exp(logs[i]) : d.numbers[i];
    total += weight;
    failed -= weight * std::expm1(-part.cumulative);
    logs[i] -= part.cumulative;
    hazards[i] = part.hazard;
    largest = std::max(largest, logs[i]);
  }
  if (largest == -forever) return ended;
  double alive = 0;
  double density = 0;
  for (size_t i = 0; i < n; ++i) {
    if (logs[i] == -forever) continue;
    const double share = (age >= 0 ? 1 : d.numbers[i]) * std::exp(logs[i] - largest);
    alive += share;
    density += gathered(share, hazards[i]);
  }
  return {failed < total / 2 ? -std::log1p(-failed / total) : -largest - std::log(alive / total),
          density / alive};
}

Tail earliest_tail(const Distribution& d, double age, double t, double slack) {
  Tail sum;
  for (const Distribution& part : d.parts) {
    const Tail one = tail(part, age, t, slack);
    sum.cumulative += one.cumulative;
    sum.hazard += one.hazard;
  }
  return sum;
}

double wider(double slack, double time) { return time < forever ? slack + rounding * time : slack; }

Tail shifted_tail(const Distribution& d, double age, double t, double slack) {
  const double wait = wait_for_shift(age, d.numbers[0]);
  if (t + slack < wait) return {};
  return tail(d.parts[0], age_after_shift(age, d.numbers[0]), std::max(0.0, t - wait),
              wider(slack, t));
}

}  // namespace

void log_shares(const Distribution& d, double age, Scratch<double>& shares) {
  const size_t n = d.parts.size();
  double largest = -forever;
  for (size_t i = 0; i < n; ++i) {
    shares[i] = d.numbers[i] == 0 ? -forever
                : age < 0         ? 0
                                  : -tail(d.parts[i], unborn, age).cumulative;
    largest = std::max(largest, shares[i]);
  }
  if (largest == -forever) return;
  double total = 0;
  for (size_t i = 0; i < n; ++i) total += d.numbers[i] * std::exp(shares[i] - largest);
  for (size_t i = 0; i < n; ++i) shares[i] = shares[i] - largest + std::log(d.numbers[i] / total);
}

Tail tail(const Distribution& d, double age, double t, double slack) {
  const std::vector<double>& x = d.numbers;
  switch (d.family) {
    case Family::never:
      return {};
    case Family::fixed:
    case Family::empirical:
      return atoms_tail(x, age, t + slack);
    case Family::exponential:
      return {gathered(x[0], t), x[0]};
    case Family::weibull:
      return weibull_tail(x[0], x[1], lived(age), t);
    case Family::lognormal:
      return smooth_tail([&](double u) { return lognormal_tail(x[0], x[1], u); }, lived(age), t);
    case Family::gamma:
      return smooth_tail(
          [&](double u) {
            const Tail unit = gamma_tail(x[0], u / x[1]);
            return Tail{unit.cumulative, unit.hazard / x[1]};
          },
          lived(age), t);
    case Family::uniform:
      return uniform_tail(x[0], x[1], lived(age), t, slack);
    case Family::piecewise:
    case Family::linear_hazard:
      return steps_tail(d, lived(age), t, slack);
    case Family::phases:
      return phases_tail(d, age, t);
    case Family::mixture:
      return mixture_tail(d, age, t, slack);
    case Family::earliest:
      return earliest_tail(d, age, t, slack);
    case Family::aged:
      return tail(d.parts[0], older(age, x[0]), t, age > 0 ? wider(slack, age + x[0] + t) : slack);
    case Family::shifted:
      return shifted_tail(d, age, t, slack);
    case Family::choice:
      return tail(chosen(d), age, t, slack);
  }
  return {};
}

}  // namespace tails

double cumulative_hazard(const Distribution& d, double t) {
  return t < 0 ? 0 : tails::tail(d, tails::unborn, t).cumulative;
}

double cumulative_hazard_since(const Distribution& d, double age, double t) {
  return t < 0 ? 0 : tails::tail(d, tails::older(tails::unborn, age), t).cumulative;
}

double hazard(const Distribution& d, double t) {
  return t < 0 ? 0 : tails::tail(d, tails::unborn, t).hazard;
}

double cdf(const Distribution& d, double t) { return -std::expm1(-cumulative_hazard(d, t)); }

}  // namespace nines
