// The total progress of some clocks, which is a straight line in time between their starts and
// stops.
#pragma once

#include <algorithm>

namespace nines::simulate {

class ProgressTotal {
 public:
  explicit ProgressTotal(double origin) : origin_(origin) {}

  // With a `sign` of -1 it takes the clock away.
  void add(double start, double delay, double sign = 1) {
    const double rate = 1 / delay;
    fastest_ = std::max(fastest_, rate);
    at_origin_ += sign * (origin_ - start) * rate;
    rate_ += sign * rate;
  }

  double at(double time) const { return at_origin_ + rate_ * (time - origin_); }
  // A very short clock leaves a rounding error behind, which grows with time.
  bool is_accurate_at(double time) const { return fastest_ * (time - origin_) < largest_term; }

 private:
  static constexpr double largest_term = 1e3;

  double origin_;
  double at_origin_ = 0;
  double rate_ = 0;
  double fastest_ = 0;
};

}  // namespace nines::simulate
