#include "runtime/solve/chain.h"

#include <numeric>

namespace nines::solve {

void Moves::close_row() {
  start.push_back(static_cast<int64_t>(to.size()));
  exit.push_back(0);
  for (Vector& gain : gains) gain.push_back(0);
}

Vector Moves::outflows() const {
  Vector out = exit;
  for (int32_t i = 0; i < size(); ++i) {
    for (int64_t k = start[i]; k < start[i + 1]; ++k) out[i] += weight[k];
  }
  return out;
}

void combine(const std::vector<Scaled>& parts, Moves& sum) {
  const Moves& first = *parts.front().moves;
  const int32_t size = first.size();
  sum.start.resize(size + 1);
  sum.to.clear();
  sum.weight.clear();
  sum.exit.assign(size, 0);
  sum.gains.resize(first.gains.size());
  for (Vector& gain : sum.gains) gain.assign(size, 0);
  for (int32_t i = 0; i < size; ++i) {
    for (const auto& [moves, factor] : parts) {
      for (int64_t k = moves->start[i]; k < moves->start[i + 1]; ++k) {
        sum.to.push_back(moves->to[k]);
        sum.weight.push_back(moves->weight[k] * factor);
      }
      sum.exit[i] += moves->exit[i] * factor;
      for (size_t t = 0; t < sum.gains.size(); ++t) sum.gains[t][i] += moves->gains[t][i] * factor;
    }
    sum.start[i + 1] = static_cast<int64_t>(sum.to.size());
  }
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace nines::solve
