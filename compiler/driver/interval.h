// Interval arithmetic, which carries the queries' errors into measures and requirements.
#pragma once

#include <span>
#include <vector>

#include "compiler/model/expr.h"
#include "runtime/report/estimate.h"

namespace nines::driver {

// `value` is what the queries' values give, and may be NaN. A condition is true throughout if
// `low` is 1, and false throughout if `high` is 0.
struct Interval {
  double value = std::numeric_limits<double>::quiet_NaN();
  double low = -infinity;
  double high = infinity;
};

// Of an expression of constants and queries.
Interval evaluate(const model::Expr& e, std::span<const Interval> queries);

// In rising order.
std::vector<int> queries_in(const model::Expr& e);

}  // namespace nines::driver
