// Distributions in the user's words: their source text, and what is wrong with them.
#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "runtime/distributions/tail.h"

namespace nines {
namespace {

using Flaw = std::optional<std::string>;
using Numbers = std::span<const double>;

constexpr const char* in_hours = " h";
constexpr const char* per_hour = " / h";

Flaw unless_positive(const char* what, double value, const char* unit) {
  if (value > 0 && value < tails::forever) return std::nullopt;
  return fmt::format("{} must be {}, but is {:g}{}", what, value > 0 ? "finite" : "above zero",
                     value, unit);
}

Flaw unless_zero_or_more(const char* what, Numbers values, const char* unit, bool finite = true) {
  for (const double value : values) {
    if (value >= 0 && (value < tails::forever || !finite)) continue;
    return fmt::format("{} must be {}, but is {:g}{}", what, value > 0 ? "finite" : "zero or more",
                       value, unit);
  }
  return std::nullopt;
}

Flaw shape_and_scale_flaw(Numbers x, const char* shape, const char* scale) {
  if (Flaw found = unless_positive(shape, x[0], "")) return found;
  return unless_positive(scale, x[1], in_hours);
}

Flaw table_flaw(Numbers x) {
  if (x.empty() || x.size() % 2 != 0) return "a hazard needs one rate for each time, at least one";
  const size_t n = x.size() / 2;
  if (Flaw found = unless_zero_or_more("a hazard's time", x.first(n), in_hours)) return found;
  if (x[0] != 0) return fmt::format("a hazard's first time must be 0 h, but is {:g} h", x[0]);
  for (size_t i = 1; i < n; ++i) {
    if (x[i] > x[i - 1]) continue;
    return fmt::format("a hazard's times must rise, but {:g} h follows {:g} h", x[i], x[i - 1]);
  }
  return unless_zero_or_more("a hazard's rate", x.subspan(n), per_hour);
}

Flaw own_flaw(const Distribution& d) {
  const Numbers x = d.numbers;
  switch (d.family) {
    case Family::never:
      return std::nullopt;
    case Family::fixed:
      return unless_zero_or_more("a delay", x, in_hours, false);
    case Family::exponential:
      return unless_zero_or_more("an exponential's rate", x, per_hour);
    case Family::weibull:
      return shape_and_scale_flaw(x, "a Weibull's shape", "a Weibull's scale");
    case Family::lognormal:
      return shape_and_scale_flaw(x, "a lognormal's sigma", "a lognormal's median");
    case Family::gamma:
      return shape_and_scale_flaw(x, "a gamma's shape", "a gamma's scale");
    case Family::uniform:
      if (x[1] < x[0]) {
        return fmt::format("a uniform's `to` ({:g} h) is before its `from` ({:g} h)", x[1], x[0]);
      }
      return unless_zero_or_more("each end of a uniform", x, in_hours);
    case Family::piecewise:
    case Family::linear_hazard:
      return table_flaw(x);
    case Family::phases:
      if (x.size() % 2 == 0) return "`next` must have one rate fewer than `fail`";
      return unless_zero_or_more("a phase's rate", x, per_hour);
    case Family::empirical:
      if (x.empty()) return "`empirical` needs at least one time";
      return unless_zero_or_more("an empirical time", x, in_hours, false);
    case Family::mixture:
      if (x.size() != d.parts.size()) return "a mixture needs one weight for each part";
      if (std::ranges::count(x, 0.0) == std::ssize(x)) return "a mixture needs a weight above zero";
      return unless_zero_or_more("a mixture's weight", x, "");
    case Family::earliest:
      return d.parts.empty() ? Flaw("`earliest` needs at least one distribution") : std::nullopt;
    case Family::aged:
      return unless_zero_or_more("an age", x, in_hours);
    case Family::shifted:
      return unless_zero_or_more("a distribution's shift", x, in_hours);
    case Family::choice:
      if (x[0] >= 0 && x[0] < static_cast<double>(d.parts.size())) return std::nullopt;
      return fmt::format("there is no distribution {:g} among {}", x[0], d.parts.size());
  }
  return std::nullopt;
}

std::string list_source(Numbers values, const char* unit) {
  std::string text = "[";
  for (const double value : values) {
    if (text.size() > 1) text += ", ";
    text += value == tails::forever ? "never" : fmt::format("{}{}", value, unit);
  }
  return text + "]";
}

std::string parts_source(const Distribution& d) {
  std::string text;
  for (const Distribution& part : d.parts) text += (text.empty() ? "" : ", ") + to_source(part);
  return text;
}

std::string shifted_source(const Distribution& part, double shift) {
  if (part.family != Family::weibull) return fmt::format("{} + {} h", to_source(part), shift);
  return fmt::format("weibull(shape: {}, scale: {} h, location: {} h)", part.numbers[0],
                     part.numbers[1], shift);
}

}  // namespace

std::optional<std::string> flaw(const Distribution& d) {
  if (Flaw found = own_flaw(d)) return found;
  if (d.family == Family::choice) return flaw(tails::chosen(d));
  for (const Distribution& part : d.parts) {
    if (Flaw found = flaw(part)) return found;
  }
  if (d.family == Family::aged && d.numbers[0] > 0 &&
      cumulative_hazard(d.parts[0], d.numbers[0]) == tails::forever) {
    return fmt::format("no life drawn from {} lasts beyond the age of {:g} h",
                       to_source(d.parts[0]), d.numbers[0]);
  }
  return std::nullopt;
}

std::string to_source(const Distribution& d) {
  const Numbers x = d.numbers;
  const size_t half = (x.size() + 1) / 2;
  switch (d.family) {
    case Family::never:
      return "never";
    case Family::fixed:
      return x[0] == tails::forever ? "never" : fmt::format("{} h", x[0]);
    case Family::exponential:
      return fmt::format("exponential(rate: {} / h)", x[0]);
    case Family::weibull:
      return fmt::format("weibull(shape: {}, scale: {} h)", x[0], x[1]);
    case Family::lognormal:
      return fmt::format("lognormal(sigma: {}, median: {} h)", x[0], x[1]);
    case Family::gamma:
      return fmt::format("gamma(shape: {}, scale: {} h)", x[0], x[1]);
    case Family::uniform:
      return fmt::format("uniform(from: {} h, to: {} h)", x[0], x[1]);
    case Family::piecewise:
    case Family::linear_hazard:
      return fmt::format("{}: {}, rates: {})",
                         d.family == Family::piecewise ? "piecewise(from" : "linear_hazard(at",
                         list_source(x.first(half), in_hours),
                         list_source(x.subspan(half), per_hour));
    case Family::phases:
      return fmt::format("phases(fail: {}, next: {})", list_source(x.first(half), per_hour),
                         list_source(x.subspan(half), per_hour));
    case Family::empirical:
      return fmt::format("empirical({})", list_source(x, in_hours));
    case Family::mixture:
      return fmt::format("mixture(weights: {}, of: [{}])", list_source(x, ""), parts_source(d));
    case Family::earliest:
      return fmt::format("earliest({})", parts_source(d));
    case Family::aged:
      return fmt::format("aged({}, {} h)", parts_source(d), x[0]);
    case Family::shifted:
      return shifted_source(d.parts[0], x[0]);
    case Family::choice:
      return to_source(tails::chosen(d));
  }
  return "never";
}

}  // namespace nines
