#include "runtime/simulate/rare/transition_graph.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace nines::simulate {

void TransitionGraph::Weights::add(double weight) {
  sum += weight;
  largest = std::max(largest, weight);
}

void TransitionGraph::Weights::add(const Weights& others, double factor) {
  sum += others.sum * factor;
  largest = std::max(largest, others.largest * factor);
}

void TransitionGraph::Reward::add(const Reward& other, double scale) {
  inside += other.inside * scale;
  outside += other.outside * scale;
  hits += other.hits * scale;
}

void TransitionGraph::Edge::link(int node, double weight) {
  const auto known = std::ranges::find(next, node, &Link::node);
  (known == next.end() ? next.emplace_back(Link{node}) : *known).weight += weight;
}

double TransitionGraph::Edge::weigh_against(double volume) {
  constexpr double far_lighter = 1e3;
  if (followed.sum > 0 && volume > far_lighter * greatest_volume) {
    const double factor = far_lighter * greatest_volume / volume;
    followed.sum *= factor;
    reward.add(std::exchange(reward, {}), factor);
    for (Link& link : next) link.weight *= factor;
  }
  greatest_volume = std::max(greatest_volume, volume);
  return volume > 0 ? std::min(1.0, far_lighter * volume / greatest_volume) : 1;
}

TransitionGraph::Edge& TransitionGraph::Node::edge(const Channel& channel) {
  for (const std::unique_ptr<Edge>& edge : edges) {
    if (edge->channel == channel) return *edge;
  }
  return *edges.emplace_back(std::make_unique<Edge>(Edge{channel}));
}

int TransitionGraph::find(Key key, bool is_chance) {
  const auto [place, is_new] = places[is_chance].try_emplace(key, static_cast<int>(nodes.size()));
  if (is_new) nodes.push_back({.key = key, .is_chance = is_chance});
  return place->second;
}

void TransitionGraph::add_fatal(int clock, uint64_t stopped) {
  std::set<uint64_t>& sets = fatal_sets[{clock, std::popcount(stopped)}];
  if (sets.size() < most_fatal_sets) sets.insert(stopped);
}

void TransitionGraph::add(const TransitionGraph& later, bool by_samples) {
  for (const auto& [kind, sets] : later.fatal_sets) {
    for (uint64_t set : sets) add_fatal(kind.first, set);
  }
  fixed_ages.insert(later.fixed_ages.begin(), later.fixed_ages.end());
  missions += later.missions;
  natural_steps += later.natural_steps;
  std::vector<int> ours;
  ours.reserve(later.nodes.size());
  for (const Node& node : later.nodes) ours.push_back(find(node.key, node.is_chance));
  for (size_t i = 0; i < later.nodes.size(); ++i) {
    const Node& from = later.nodes[i];
    Node& node = nodes[ours[i]];
    const double scale = by_samples ? from.visits.scale() : 1;
    node.visits.add(from.visits, scale);
    node.counts = from.counts;
    node.time += from.time * scale;
    node.reward.add(from.reward, scale);
    node.natural_visits += from.natural_visits;
    node.starts += from.starts;
    node.natural_time += from.natural_time;
    for (const std::unique_ptr<Edge>& seen : from.edges) {
      Edge& edge = node.edge(seen->channel);
      const double volume = seen->followed.sum / static_cast<double>(later.missions);
      const double each = by_samples ? seen->followed.scale() * edge.weigh_against(volume) : 1;
      edge.followed.add(seen->followed, each);
      edge.flow += seen->flow * scale;
      edge.trials += seen->trials;
      for (int outcome : {0, 1}) edge.comparisons[outcome] |= seen->comparisons[outcome];
      edge.variety = std::max(edge.variety, seen->variety);
      edge.reward.add(seen->reward, each);
      for (const Link& link : seen->next) edge.link(ours[link.node], link.weight * each);
    }
  }
}

}  // namespace nines::simulate
