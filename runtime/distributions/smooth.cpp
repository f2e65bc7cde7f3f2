// The families with a smooth hazard.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/distributions/special.h"
#include "runtime/distributions/tail.h"

namespace nines::tails {
namespace {

Flaw shape_and_scale_flaw(Numbers x, const char* shape, const char* scale) {
  if (Flaw found = unless_positive(shape, x[0], "")) return found;
  return unless_positive(scale, x[1], in_hours);
}

// Shapes 1 and 2 are common, and need only these powers.
double raised(double x, double power) {
  return power == 1 ? x : power == 2 ? x * x : power == 0.5 ? std::sqrt(x) : std::pow(x, power);
}

Tail weibull_tail(double shape, double scale, double age, double t) {
  const double x = (age + t) / scale;
  const double power = raised(x, shape - 1);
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

double weibull_inverse(double shape, double scale, double age, double h) {
  const double before = age > 0 ? raised(age / scale, shape) : 0;
  if (h < before) return age * std::expm1(std::log1p(h / before) / shape);
  return std::max(0.0, scale * raised(before + h, 1 / shape) - age);
}

std::optional<double> lognormal_inverse(const Distribution& d, double age, double h) {
  const double before = age > 0 ? tail(d, unborn, age).cumulative : 0;
  const double t = d.numbers[1] * std::exp(d.numbers[0] * normal_at_hazard(before + h)) - age;
  if (t < 1e-3 * age) return std::nullopt;
  return t;
}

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

double draw_aged_gamma(const Distribution& d, double age, Random& random) {
  for (int attempt = 0; attempt < 8; ++attempt) {
    const double life = draw_gamma(d.numbers[0], random) * d.numbers[1];
    if (life > age) return life - lived(age);
  }
  return draw_by_inversion(d, age, random);
}

OptionalNumber rate_if_shape_is_one(Dist d, double /*age*/) {
  return d.numbers[0] == 1 ? std::optional(1 / d.numbers[1]) : std::nullopt;
}

std::string source_with(const char* text, Dist d) {
  return fmt::format(fmt::runtime(text), d.numbers[0], d.numbers[1]);
}

}  // namespace
}  // namespace nines::tails

namespace nines::families {

using namespace tails;

// clang-format off
const FamilyFacts exponential{
    .name = "exponential",
    .flaw = [](Dist d) { return unless_zero_or_more("an exponential's rate", d.numbers, per_hour); },
    .source = [](Dist d) { return fmt::format("exponential(rate: {} / h)", d.numbers[0]); },
    .tail = [](Dist d, double, double t, double) {
      return Tail{gathered(d.numbers[0], t), d.numbers[0]};
    },
    .inverse = [](Dist d, double, double h) -> OptionalNumber {
      return d.numbers[0] > 0 ? h / d.numbers[0] : forever;
    },
    .mean = [](Dist d, double) { return d.numbers[0] > 0 ? 1 / d.numbers[0] : forever; },
    .constant_hazard = [](Dist d, double) -> OptionalNumber { return d.numbers[0]; },
    .has_quick_inverse = true,
    .draws_in_bulk = true};

const FamilyFacts weibull{
    .name = "weibull",
    .flaw = [](Dist d) {
      return shape_and_scale_flaw(d.numbers, "a Weibull's shape", "a Weibull's scale");
    },
    .source = [](Dist d) { return source_with("weibull(shape: {}, scale: {} h)", d); },
    .tail = [](Dist d, double age, double t, double) {
      return weibull_tail(d.numbers[0], d.numbers[1], lived(age), t);
    },
    .inverse = [](Dist d, double age, double h) -> OptionalNumber {
      return weibull_inverse(d.numbers[0], d.numbers[1], lived(age), h);
    },
    .mean = [](Dist d, double age) {
      if (age > 0) return mean_by_quadrature(d, age);
      return d.numbers[1] * std::tgamma(1 + 1 / d.numbers[0]);
    },
    .constant_hazard = rate_if_shape_is_one,
    .has_quick_inverse = true,
    .draws_in_bulk = true};

const FamilyFacts lognormal{
    .name = "lognormal",
    .flaw = [](Dist d) {
      return shape_and_scale_flaw(d.numbers, "a lognormal's sigma", "a lognormal's median");
    },
    .source = [](Dist d) { return source_with("lognormal(sigma: {}, median: {} h)", d); },
    .tail = [](Dist d, double age, double t, double) {
      const auto at = [&](double u) { return lognormal_tail(d.numbers[0], d.numbers[1], u); };
      return smooth_tail(at, lived(age), t);
    },
    .inverse = [](Dist d, double age, double h) { return lognormal_inverse(d, lived(age), h); },
    .draw = [](Dist d, double age, Random& random) {
      if (age > 0) return draw_by_inversion(d, age, random);
      return d.numbers[1] * std::exp(d.numbers[0] * normal_quantile(random.uniform()));
    },
    .mean = [](Dist d, double age) {
      if (age > 0) return mean_by_quadrature(d, age);
      return d.numbers[1] * std::exp(d.numbers[0] * d.numbers[0] / 2);
    },
    .has_quick_inverse = true};

const FamilyFacts gamma{
    .name = "gamma",
    .flaw = [](Dist d) {
      return shape_and_scale_flaw(d.numbers, "a gamma's shape", "a gamma's scale");
    },
    .source = [](Dist d) { return source_with("gamma(shape: {}, scale: {} h)", d); },
    .tail = [](Dist d, double age, double t, double) {
      const auto at = [&](double u) {
        const Tail unit = gamma_tail(d.numbers[0], u / d.numbers[1]);
        return Tail{unit.cumulative, unit.hazard / d.numbers[1]};
      };
      return smooth_tail(at, lived(age), t);
    },
    .draw = draw_aged_gamma,
    .mean = [](Dist d, double age) {
      return age > 0 ? mean_by_quadrature(d, age) : d.numbers[0] * d.numbers[1];
    },
    .constant_hazard = rate_if_shape_is_one};
// clang-format on

}  // namespace nines::families
