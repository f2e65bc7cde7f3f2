// A chain's rates as they vary with time.
#pragma once

#include <vector>

#include "runtime/solve/chain.h"

namespace nines::solve {

// The times, in rising order, at which some rate jumps or bends.
Vector rate_breaks(const Chain& chain);
bool rates_are_stepped(const Chain& chain);  // constant between those
// A time after which the rates may be taken as constant: each either is, or belongs to clocks that
// have all but surely fired.
double rates_settle(const Chain& chain);

// The rates over a stretch of time with no break inside it.
class Rates {
 public:
  // An infinite hazard at a stretch's start is read from where its integral reaches `negligible`.
  Rates(const Chain& chain, double negligible);

  void set_stretch(double start, double length);
  // The reference stays the same, and its values last until the next call.
  const Moves& at(double offset);
  bool vary() const { return !chain_.ageing.empty(); }

 private:
  struct Span {
    double first = 0;  // the clock's age at the start; negative if it does not run yet
    double last = 0;
  };

  const Chain& chain_;
  double negligible_;
  std::vector<Span> spans_;
  std::vector<Scaled> parts_;
  Moves sum_;
  double summed_at_ = -1;
};

}  // namespace nines::solve
