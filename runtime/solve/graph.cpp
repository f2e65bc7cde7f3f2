#include "runtime/solve/graph.h"

#include <algorithm>
#include <numeric>

namespace nines::solve {
namespace {

// Tarjan's algorithm without recursion. Components come out with the last first.
int32_t number_components(const Moves& moves, std::vector<int32_t>& of) {
  struct Visit {
    int32_t state;
    int64_t entry;
  };
  std::vector<int32_t> order(moves.size(), -1);
  std::vector<int32_t> low(moves.size());
  std::vector<int32_t> open;
  std::vector<Visit> path;
  int32_t visited = 0;
  int32_t found = 0;
  const auto enter = [&](int32_t state) {
    order[state] = low[state] = visited++;
    open.push_back(state);
    path.push_back({state, moves.start[state]});
  };
  for (int32_t root = 0; root < moves.size(); ++root) {
    if (order[root] < 0) enter(root);
    while (!path.empty()) {
      const int32_t state = path.back().state;
      if (path.back().entry < moves.start[state + 1]) {
        const int32_t next = moves.to[path.back().entry++];
        if (order[next] < 0) {
          enter(next);
        } else if (of[next] < 0) {
          low[state] = std::min(low[state], order[next]);
        }
        continue;
      }
      path.pop_back();
      if (!path.empty()) low[path.back().state] = std::min(low[path.back().state], low[state]);
      if (low[state] != order[state]) continue;
      for (; of[state] < 0; open.pop_back()) of[open.back()] = found;
      ++found;
    }
  }
  return found;
}

}  // namespace

Components components(const Moves& moves) {
  Components result{.of = std::vector<int32_t>(moves.size(), -1)};
  const int32_t count = number_components(moves, result.of);
  result.start.assign(count + 1, 0);
  for (int32_t& component : result.of) {
    component = count - 1 - component;
    ++result.start[component + 1];
  }
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  std::vector<int32_t> next = result.start;
  result.states.resize(moves.size());
  for (int32_t i = 0; i < moves.size(); ++i) result.states[next[result.of[i]]++] = i;
  return result;
}

std::vector<int32_t> likeliest_successors(const Moves& moves) {
  std::vector<int32_t> best(moves.size());
  Vector total(moves.size());
  for (int32_t i = 0; i < moves.size(); ++i) {
    best[i] = i;
    for (int64_t k = moves.start[i]; k < moves.start[i + 1]; ++k) {
      total[moves.to[k]] += moves.weight[k];
      if (total[moves.to[k]] > total[best[i]]) best[i] = moves.to[k];
    }
    for (int64_t k = moves.start[i]; k < moves.start[i + 1]; ++k) total[moves.to[k]] = 0;
  }
  return best;
}

}  // namespace nines::solve
