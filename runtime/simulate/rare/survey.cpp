#include "runtime/simulate/rare/survey.h"

#include <algorithm>

namespace nines::simulate {
namespace {

// The nth visit to something new gets this many copies over n.
constexpr double first_scouts = 3;
constexpr double likely = 0.3;
constexpr int64_t stays_of_a_wanted_node = 4;

}  // namespace

void Survey::depart(Edge* edge, double weight) {
  edge_ = edge;
  staying_ = nullptr;
  has_hit_ = false;
  if (!edge) return;
  edge->followed.add(weight);
  ++edge->trials;
}

Survey::Node& Survey::arrive(Key key, bool is_chance, double weight) {
  const int place = graph.find(key, is_chance);
  if (edge_) edge_->link(place, weight);
  edge_ = nullptr;
  return graph.nodes[place];
}

void Survey::reward(double amount, bool is_inside, double weight) {
  if (!(amount > 0) || (!edge_ && !staying_)) return;
  TransitionGraph::Reward& reward = edge_ ? edge_->reward : staying_->reward;
  (is_inside ? reward.inside : reward.outside) += amount * weight;
  if (is_inside) rewarded += amount * weight;
  if (!edge_ || !has_hit_) reward.hits += weight;
  has_hit_ = true;
}

void Survey::compare(size_t site, bool outcome) {
  if (edge_) edge_->comparisons[outcome] |= TransitionGraph::bit_of(site);
}

double Survey::survival(Node& node, double weight) const {
  node.arrived += weight;
  if (node.stays == 0) return 1;
  return is_worth_a_look(100 * node.arrived) ? 2 * first_scouts * weight / node.arrived : 0;
}

bool Survey::wants(const Node& node) const {
  return node.stays <= stays_of_a_wanted_node && wanted_->contains(node.key);
}

double Survey::scouts(const Node& node, const Edge& edge, double flow, double weight) const {
  if (!is_worth_a_look(edge.flow)) return edge.trials == 0 && wants(node) ? 1 : 0;
  // A likely edge is taken often enough without scouts.
  if (flow > likely * weight) return edge.trials == 0 ? 1 : 0;
  return first_scouts * flow / edge.flow;
}

void Survey::merge(const Survey& part) {
  graph.merge(part.graph);
  rewarded += part.rewarded;
  squares_of_copies += part.squares_of_copies;
}

// A hazard is sampled only while the other clocks last, so it misses most firings if they mostly
// come when those clocks last unusually long.
bool race_stands(const TransitionGraph::Node& node, int clock) {
  double by_race = 0;
  double by_hazard = 0;
  for (const auto& edge : node.edges) {
    if (edge->channel.clock != clock) continue;
    if (edge->channel.kind == Channel::Kind::race) by_race += edge->flow;
    if (edge->channel.kind == Channel::Kind::hazard) by_hazard += edge->flow;
  }
  return by_race > 2 * by_hazard && by_race < 0.02 * node.visits.sum;
}

}  // namespace nines::simulate
