#include "runtime/simulate/rare/census.h"

#include <algorithm>

namespace nines::simulate {

void Census::Weights::add(double weight) {
  sum += weight;
  largest = std::max(largest, weight);
}

int Census::find(Key key, bool is_chance) {
  const auto [place, is_new] = places[is_chance].try_emplace(key, static_cast<int>(nodes.size()));
  if (is_new) nodes.push_back({.key = key, .is_chance = is_chance});
  return place->second;
}

void Census::absorb(const Census& later) {
  missions += later.missions;
  natural_steps += later.natural_steps;
  std::vector<int> ours;
  ours.reserve(later.nodes.size());
  for (const Node& node : later.nodes) ours.push_back(find(node.key, node.is_chance));
  for (size_t i = 0; i < later.nodes.size(); ++i) {
    const Node& from = later.nodes[i];
    Node& node = nodes[ours[i]];
    const double scale = from.visits.scale();
    node.visits = {node.visits.sum + from.visits.samples(), 1};
    node.time += from.time * scale;
    node.ended += from.ended * scale;
    node.natural_visits += from.natural_visits;
    for (const auto& [channel, seen] : from.edges) {
      Edge& edge = node.edges[channel];
      edge.flow += seen.flow * scale;
      edge.trials += seen.trials;
      edge.variety = std::max(edge.variety, seen.variety);
      edge.followed = {edge.followed.sum + seen.followed.samples(), 1};
      edge.reward += seen.reward * seen.followed.scale();
      edge.losses += seen.losses * seen.followed.scale();
      for (const auto& [next, weight] : seen.next) {
        edge.next[ours[next]] += weight * seen.followed.scale();
      }
    }
  }
}

}  // namespace nines::simulate
