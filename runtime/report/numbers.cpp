#include "runtime/report/numbers.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace nines::report {
namespace {

constexpr double hours_in_year = 8760;
constexpr int solved_digits = 4;
constexpr int solved_bound_digits = 6;
constexpr int most_digits = 9;
constexpr int largest_plain_size = 6;  // from 1e7 on, numbers have exponents

enum class Rounding { nearest, down, up };

int exponent_of(double x) {
  if (x == 0) return 0;
  const std::string text = fmt::format("{:.14e}", x);
  return std::stoi(text.substr(text.find('e') + 1));
}

// x / 10^place, in two steps because the power alone may not fit a double.
double in_units_of(double x, int place) {
  const int half = place / 2;
  return x * std::pow(10.0, -half) * std::pow(10.0, half - place);
}

std::string with_commas(std::string digits) {
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return digits;
}

// Writes a finite `x` as a multiple of 10^place. Its notation is that of a number near 10^size.
std::string rounded(double x, int place, int size, Rounding rounding = Rounding::nearest) {
  const double units = in_units_of(x, place);
  const double noise = 1e-14 * std::abs(units);
  const double whole = rounding == Rounding::down ? std::floor(units + noise)
                       : rounding == Rounding::up ? std::ceil(units - noise)
                                                  : std::round(units);
  if (whole == 0) return "0";
  const std::string sign = whole < 0 ? "-" : "";
  std::string digits = fmt::format("{:.0f}", std::abs(whole));
  if (size < -3 || size > largest_plain_size) {
    const auto exponent = place + std::ssize(digits) - 1;
    if (digits.size() > 1) digits.insert(1, ".");
    return fmt::format("{}{}e{}", sign, digits, exponent);
  }
  if (place >= 0) return sign + with_commas(digits.append(place, '0'));
  const size_t decimals = -place;
  if (digits.size() <= decimals) digits.insert(0, decimals + 1 - digits.size(), '0');
  const size_t point = digits.size() - decimals;
  return sign + with_commas(digits.substr(0, point)) + "." + digits.substr(point);
}

std::string significant(double x, int digits, Rounding rounding) {
  if (!std::isfinite(x)) return number_text(x);
  const int size = exponent_of(x);
  return rounded(x, size - digits + 1, size, rounding);
}

std::string without_trailing_zeros(std::string text) {
  if (text.find('.') == std::string::npos) return text;
  const size_t end = std::min(text.find('e'), text.size());
  size_t keep = text.find_last_not_of('0', end - 1);
  if (text[keep] != '.') ++keep;
  return text.erase(keep, end - keep);
}

std::string with_unit(const std::string& number, const Scale& scale) {
  if (scale.name.empty()) return number;
  const bool singular = number == "1" && scale.name.ends_with('s') && !scale.name.ends_with("/s");
  return number + " " + scale.name.substr(0, scale.name.size() - (singular ? 1 : 0));
}

Scale time_scale(double hours) {
  if (hours >= hours_in_year) return {hours_in_year, "years"};
  if (hours >= 72) return {24, "days"};
  if (hours >= 1 || hours == 0) return {1, "hours"};
  return hours >= 1.0 / 60 ? Scale{1.0 / 60, "minutes"} : Scale{1.0 / 3600, "seconds"};
}

Scale data_scale(double bytes) {
  Scale scale{1, "B"};
  for (const char* name : {"kB", "MB", "GB", "TB", "PB", "EB"}) {
    if (bytes >= 1000 * scale.size) scale = {1000 * scale.size, name};
  }
  return scale;
}

std::string power_text(const char* name, int power) {
  return power == 1 ? name : fmt::format("{}^{}", name, power);
}

// Only one end of the interval says anything.
EstimateText bound_text(double bound, bool is_lower, Unit unit) {
  const Scale scale = readable_scale(bound, unit);
  const std::string number =
      significant(bound / scale.size, 2, is_lower ? Rounding::down : Rounding::up);
  const std::string text = (is_lower ? "> " : "< ") + with_unit(number, scale);
  return {text, is_lower ? "lower bound" : "upper bound", text};
}

// The interval is too lopsided or too wide for one half-width to describe it.
EstimateText wide_text(double value, double low, double high, const Scale& scale) {
  const std::string shown = with_unit(significant(value, 2, Rounding::nearest), scale);
  const std::string interval =
      significant(low, 2, Rounding::down) + " to " + significant(high, 2, Rounding::up);
  return {shown, interval, fmt::format("{} ({})", shown, interval)};
}

EstimateText narrow_text(double value, double low, double high, const Scale& scale, bool solved) {
  const double half = std::max(high - value, value - low);
  const int size = exponent_of(std::max(std::abs(value), half));
  // One uncertain digit, or two where rounding to one would add much to the error.
  const int supported = exponent_of(half / 3);
  // Zeros that only fill places would look like digits, and lie outside the bounds beside them.
  const auto last_place = [&](int digits) {
    const int place = size + 1 - (solved ? digits : most_digits);
    return std::max(supported, size <= largest_plain_size ? std::min(place, 0) : place);
  };
  const int place = last_place(solved_digits);
  const int bound_place = last_place(solved_bound_digits);
  const std::string number = rounded(value, place, size);
  const std::string error =
      place > supported ? "" : " ± " + rounded(half, place, size, Rounding::up);
  return {with_unit(number, scale),
          rounded(low, bound_place, size, Rounding::down) + " to " +
              rounded(high, bound_place, size, Rounding::up),
          with_unit(number + error, scale)};
}

}  // namespace

std::string symbol(Unit unit) {
  std::string above;
  std::string below;
  for (const auto& [name, power] : {std::pair{"B", unit.data}, std::pair{"h", unit.time}}) {
    if (power > 0) above += (above.empty() ? "" : "*") + power_text(name, power);
    if (power < 0) below += "/" + power_text(name, -power);
  }
  return (above.empty() && !below.empty() ? "1" : above) + below;
}

Scale readable_scale(double value, Unit unit) {
  const double size = std::abs(value);
  if (size > 1e300 && unit.time < 0) return {1, symbol(unit)};  // for a year it would overflow
  if (unit == Unit{.time = 1}) return time_scale(size);
  if (unit == Unit{.data = 1}) return data_scale(size);
  if (unit == Unit{.time = -1}) return {1 / hours_in_year, "per year"};
  if (unit == Unit{.time = -1, .data = 1}) {
    const bool is_bandwidth = size >= 1e6 * 3600;
    const double period = is_bandwidth ? 1.0 / 3600 : hours_in_year;
    const Scale data = data_scale(size * period);
    return {data.size / period, data.name + (is_bandwidth ? "/s" : " per year")};
  }
  return {1, symbol(unit)};
}

std::string number_text(double value, int digits) {
  if (std::isnan(value)) return "unknown";
  if (std::isinf(value)) return value > 0 ? "infinity" : "-infinity";
  return without_trailing_zeros(significant(value, digits, Rounding::nearest));
}

std::string quantity_text(double value, Unit unit, int digits) {
  if (!std::isfinite(value)) return number_text(value);
  const Scale scale = readable_scale(value, unit);
  return with_unit(number_text(value / scale.size, digits), scale);
}

std::string count_text(long long count) { return with_commas(std::to_string(count)); }

std::string exact_text(double value) {
  return std::isnan(value) || value == -infinity ? "" : fmt::format("{}", value);
}

EstimateText estimate_text(const Estimate& estimate, Unit unit) {
  const double value = estimate.value;
  const double low = estimate.low;
  const double high = estimate.high;
  if (low == high) {
    const std::string text = quantity_text(low, unit, solved_bound_digits);
    return {text, estimate.engine == Engine::markov ? "exact" : "no spread", text};
  }
  if (!std::isfinite(value)) {
    if (std::isfinite(low) && value != -infinity && (low != 0 || value > 0)) {
      return bound_text(low, true, unit);
    }
    if (std::isfinite(high) && value < 0) return bound_text(high, false, unit);
    return {"unknown", "", "unknown"};
  }
  if (value == 0 && low == 0 && std::isfinite(high)) return bound_text(high, false, unit);
  const Scale scale = readable_scale(value, unit);
  const double above = high - value;
  const double below = value - low;
  const bool lopsided = std::max(above, below) > 3 * std::min(above, below) &&
                        std::max(above, below) > std::abs(value) / 2;
  if (!std::isfinite(high / scale.size - low / scale.size) || lopsided) {
    return wide_text(value / scale.size, low / scale.size, high / scale.size, scale);
  }
  return narrow_text(value / scale.size, low / scale.size, high / scale.size, scale,
                     estimate.engine == Engine::markov);
}

}  // namespace nines::report
