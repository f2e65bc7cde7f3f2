// Numbers for people: readable units, and only the digits that an interval supports.
#pragma once

#include <string>

#include "runtime/report/estimate.h"

namespace nines::report {

// Powers of hours and of bytes.
struct Unit {
  int time = 0;
  int data = 0;
  bool operator==(const Unit&) const = default;
};

// As JSON and CSV have it: `h`, `1/h`, `B/h`, or empty.
std::string symbol(Unit unit);

// A unit that suits values of some size: `years`, of 8760 h each.
struct Scale {
  double size = 1;
  std::string name;
};
Scale readable_scale(double value, Unit unit);

// `1,080`, `0.0232` or `1.354e15`, with no trailing zeros.
std::string number_text(double value, int digits = 4);
// `1,080 years`
std::string quantity_text(double value, Unit unit, int digits = 4);
// `2,000,000`
std::string count_text(long long count);
// The shortest text that reads back as the same number, or `inf`. Empty for NaN, and for -inf,
// which a spreadsheet would take for a formula.
std::string exact_text(double value);

struct EstimateText {
  std::string value;     // `251.0 years`; `> 7.2` where only a bound is known
  std::string interval;  // `250.4 to 251.6`, rounded outwards, in the value's unit
  std::string brief;     // both in one cell: `251.0 ± 0.6 years`
};
EstimateText estimate_text(const Estimate& estimate, Unit unit = {});

}  // namespace nines::report
