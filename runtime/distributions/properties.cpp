// What holds of a distribution as a whole: its mean, its atoms and the shape of its hazard.
#include <algorithm>
#include <span>

#include "runtime/distributions/special.h"
#include "runtime/distributions/tail.h"

namespace nines {
namespace tails {
namespace {

void add_breakpoints(const Distribution& d, double age, std::vector<double>& times) {
  const auto add = [&](std::span<const double> own) {
    for (const double t : own) {
      if (t > age && t < forever) times.push_back(t - lived(age));
    }
  };
  const std::vector<double>& x = d.numbers;
  switch (d.family) {
    case Family::fixed:
    case Family::uniform:
    case Family::empirical:
      return add(x);
    case Family::piecewise:
    case Family::linear_hazard:
      return add(std::span(x).subspan(1, x.size() / 2 - 1));
    case Family::mixture:
    case Family::earliest:
      for (size_t i = 0; i < d.parts.size(); ++i) {
        if (d.family == Family::earliest || x[i] > 0) add_breakpoints(d.parts[i], age, times);
      }
      return;
    case Family::aged:
      return add_breakpoints(d.parts[0], older(age, x[0]), times);
    case Family::shifted: {
      const size_t first = times.size();
      const double wait = wait_for_shift(age, x[0]);
      add_breakpoints(d.parts[0], age_after_shift(age, x[0]), times);
      for (size_t i = first; i < times.size(); ++i) times[i] += wait;
      if (wait > 0) times.push_back(wait);
      return;
    }
    case Family::choice:
      return add_breakpoints(chosen(d), age, times);
    default:
      return;
  }
}

// The integral of the survival, cut where it bends and as it falls so that each piece is tame.
double mean_by_quadrature(const Distribution& d, double age) {
  if (tail(d, age, forever).cumulative < forever) return forever;
  const Distribution life = age > 0 ? Distribution{Family::aged, {age}, {d}} : d;
  // `aged` by 0 keeps an atom at 0, which an age of 0 has survived.
  const double gone = age == 0 ? cumulative_hazard(life, 0) : 0;
  const auto survival = [&](double t) { return std::exp(gone - cumulative_hazard(life, t)); };
  std::vector<double> cuts = breakpoints(life);
  for (int k = 1; k <= 12; ++k) cuts.push_back(time_at_hazard(life, gone + std::pow(16.0, -k)));
  for (int k = -2; k <= 19; ++k) cuts.push_back(time_at_hazard(life, gone + std::exp2(k / 2.0)));
  std::ranges::sort(cuts);
  double total = 0;
  double from = 0;
  for (const double cut : cuts) {
    if (cut == forever) return survival(1e300) * 1e300 > rounding * total ? forever : total;
    while (from < cut) {
      const double to = from > 0 ? std::min(cut, 8 * from) : cut;
      if (survival(from) * (to - from) > rounding * total) total += integrate(survival, from, to);
      from = to;
    }
  }
  return total;
}

double mean_of_atoms(const std::vector<double>& times, double age) {
  double sum = 0;
  double count = 0;
  for (const double t : times) {
    if (t <= age) continue;
    sum += t - lived(age);
    ++count;
  }
  return sum / count;
}

double mean_left(const Distribution& d, double age) {
  const std::vector<double>& x = d.numbers;
  switch (d.family) {
    case Family::never:
      return forever;
    case Family::fixed:
    case Family::empirical:
      return mean_of_atoms(x, age);
    case Family::exponential:
      return x[0] > 0 ? 1 / x[0] : forever;
    case Family::weibull:
      return age > 0 ? mean_by_quadrature(d, age) : x[1] * std::tgamma(1 + 1 / x[0]);
    case Family::lognormal:
      return age > 0 ? mean_by_quadrature(d, age) : x[1] * std::exp(x[0] * x[0] / 2);
    case Family::gamma:
      return age > 0 ? mean_by_quadrature(d, age) : x[0] * x[1];
    case Family::uniform:
      return (std::max(x[0], age) + x[1]) / 2 - lived(age);
    case Family::phases:
      return phases_mean(d, age);
    case Family::mixture: {
      Scratch<double> shares(d.parts.size());
      log_shares(d, age, shares);
      double sum = 0;
      for (size_t i = 0; i < d.parts.size(); ++i) {
        if (shares[i] == -forever) continue;
        const double part = mean_left(d.parts[i], age);
        sum += part == forever ? part : std::exp(shares[i]) * part;
      }
      return sum;
    }
    case Family::aged:
      return mean_left(d.parts[0], older(age, x[0]));
    case Family::shifted:
      return wait_for_shift(age, x[0]) + mean_left(d.parts[0], age_after_shift(age, x[0]));
    case Family::choice:
      return mean_left(chosen(d), age);
    default:
      return mean_by_quadrature(d, age);
  }
}

std::optional<double> common_rate(std::span<const double> rates) {
  if (std::ranges::count(rates, rates[0]) != std::ssize(rates)) return std::nullopt;
  return rates[0];
}

std::optional<double> constant_after(const Distribution& d, double age) {
  const std::vector<double>& x = d.numbers;
  switch (d.family) {
    case Family::never:
      return 0;
    case Family::fixed:
      return x[0] == forever ? std::optional(0.0) : std::nullopt;
    case Family::exponential:
      return x[0];
    case Family::weibull:
    case Family::gamma:
      return x[0] == 1 ? std::optional(1 / x[1]) : std::nullopt;
    case Family::piecewise:
    case Family::linear_hazard: {
      const size_t n = x.size() / 2;
      size_t first = 0;
      while (first + 1 < n && x[first + 1] <= age) ++first;
      return common_rate(std::span(x).subspan(n + first));
    }
    case Family::phases:
      return common_rate(std::span(x).first(reachable_phases(d)));
    case Family::mixture: {
      std::optional<double> common;
      for (size_t i = 0; i < d.parts.size(); ++i) {
        if (x[i] == 0) continue;
        const std::optional<double> rate = constant_after(d.parts[i], age);
        if (!rate || (common && rate != common)) return std::nullopt;
        common = rate;
      }
      return common;
    }
    case Family::earliest: {
      double sum = 0;
      for (const Distribution& part : d.parts) {
        const std::optional<double> rate = constant_after(part, age);
        if (!rate) return std::nullopt;
        sum += *rate;
      }
      return sum;
    }
    case Family::aged:
      return constant_after(d.parts[0], older(age, x[0]));
    case Family::shifted: {
      const std::optional<double> rate = constant_after(d.parts[0], age_after_shift(age, x[0]));
      return wait_for_shift(age, x[0]) == 0 || rate == 0.0 ? rate : std::nullopt;
    }
    case Family::choice:
      return constant_after(chosen(d), age);
    default:
      return std::nullopt;
  }
}

// Takes what it uses off the front of `places` and `numbers`.
void set_numbers_from(int& place, Distribution& d, std::span<const int>& places,
                      const double*& numbers) {
  const int end = place + static_cast<int>(d.numbers.size());
  for (; !places.empty() && places.front() < end; places = places.subspan(1)) {
    d.numbers[places.front() - place] = *numbers++;
  }
  place = end;
  for (Distribution& part : d.parts) set_numbers_from(place, part, places, numbers);
}

}  // namespace
}  // namespace tails

void set_numbers(Distribution& d, std::span<const int> places, const double* numbers) {
  int place = 0;
  tails::set_numbers_from(place, d, places, numbers);
}

double mean(const Distribution& d) { return tails::mean_left(d, tails::unborn); }

bool has_atoms(const Distribution& d) {
  switch (d.family) {
    case Family::fixed:
    case Family::empirical:
      return std::ranges::any_of(d.numbers, [](double t) { return t < tails::forever; });
    case Family::uniform:
      return d.numbers[0] == d.numbers[1];
    case Family::choice:
      return has_atoms(tails::chosen(d));
    default:
      for (size_t i = 0; i < d.parts.size(); ++i) {
        if ((d.family != Family::mixture || d.numbers[i] > 0) && has_atoms(d.parts[i])) return true;
      }
      return false;
  }
}

std::optional<double> constant_hazard(const Distribution& d) {
  return tails::constant_after(d, tails::unborn);
}

std::vector<double> breakpoints(const Distribution& d) {
  std::vector<double> times;
  tails::add_breakpoints(d, tails::unborn, times);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace nines
