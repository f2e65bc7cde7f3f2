#include "runtime/simulate/rare/allocation.h"

#include <map>
#include <unordered_map>
#include <utility>

namespace nines::simulate {
namespace {

using Node = GraphSolution::Node;
using Edge = GraphSolution::Edge;

// Copies for each stay in a state that the pilot never saw: too few to multiply.
constexpr double stray_copies = 0.4;
// A date that comes less often than this is forced.
constexpr double seldom = 0.5;

class Allocator {
 public:
  Allocator(const GraphSolution& solution, const Allocation& allocation)
      : solution_(solution),
        nodes_(solution.nodes()),
        allocation_(allocation),
        aim_(allocation.aimed > 0 ? allocation.aimed / solution.total() : 0),
        // No flow needs more copies than it would if all of it met the greatest reward.
        greatest_(aim_ > 0 && allocation.is_capped ? aim_ * solution.ceiling() : infinity),
        demands_(nodes_.size()) {
    find_demands();
    for (const Node& node : nodes_) {
      times_[node.seen->counts] += node.seen->natural_time;
      whole_time_ += node.seen->natural_time;
    }
  }

  void fill(ImportanceFunction& function) const {
    std::unordered_map<Key, double> heaviest;
    for (const Node& node : nodes_) {
      const TransitionGraph::Node& seen = *node.seen;
      if (seen.is_chance) {
        for (const Edge& edge : node.edges)
          function.chances[seen.key][edge.channel.clock] = importance(edge);
        continue;
      }
      if (node.edges.empty()) continue;
      const StateImportance& state = function.states[seen.key] = state_of(node);
      if (double& mass = heaviest[seen.counts]; allocation_.known_trials == 0 && node.mass > mass) {
        mass = node.mass;
        function.by_counts[seen.counts] = &state;
      }
    }
    if (allocation_.known_trials == 0) function.elsewhere = elsewhere();
  }

 private:
  double defence(double flow, double copies) const {
    return std::min(copies / std::max(flow, allocation_.least_flow), greatest_);
  }

  double defence(const Edge& edge) const {
    const double outcomes = edge.seen->variety > 0 ? std::exp(edge.seen->variety) : 0;
    const double for_choice =
        edge.flow > outcomes * allocation_.least_flow
            ? std::min(outcomes * allocation_.for_each_outcome, allocation_.most_for_a_choice)
            : 0;
    return defence(edge.flow, std::max(allocation_.defensive, for_choice));
  }

  // A copy cannot split in the middle of a move, so the copies that the move's chances need must be
  // made at its start.
  void find_demands() {
    settle(static_cast<int>(nodes_.size()), false, [&](int id) {
      double demand = 0;
      for (const Edge& edge : nodes_[id].seen->is_chance ? nodes_[id].edges : std::span<Edge>()) {
        demand += edge.share * ((edge.share <= 0.5 ? defence(edge) : 0) + demand_ahead(edge));
      }
      return std::pair(std::exchange(demands_[id], demand), demand);
    });
  }

  double demand_ahead(const Edge& edge) const {
    return mean_ahead(*edge.seen, [&](int id) { return demands_[id]; });
  }

  // The root mean square of the reward ahead, which allows for only some copies getting further. A
  // chance is tilted by the mean instead.
  double gain(const Edge& edge) const {
    if (nodes_[edge.from].seen->is_chance || !(edge.value > 0)) return edge.value;
    double squares = mean_ahead(*edge.seen, [&](int id) {
      const double ratio = nodes_[id].regenerates ? 0 : nodes_[id].value / edge.value;
      return ratio * ratio;
    });
    if (edge.reward > 0)
      squares +=
          std::pow(edge.reward / edge.value, 2) * edge.seen->followed.sum / edge.seen->reward.hits;
    return edge.value * std::sqrt(std::max(1.0, squares));
  }

  double importance(const Edge& edge) const {
    const Node& from = nodes_[edge.from];
    const double factor = from.seen->is_chance           ? 1
                          : from.regenerates             ? allocation_.for_first
                          : 2 * edge.reward > edge.value ? allocation_.for_last
                                                         : 1;
    return std::max(aim_ * factor * gain(edge), defence(edge) + demand_ahead(edge));
  }

  StateImportance state_of(const Node& node) const {
    StateImportance state{std::max(aim_ * node.value, defence(node.mass, allocation_.defensive)),
                          {},
                          node.regenerates};
    for (const Edge& edge : node.edges) {
      const TransitionGraph::Edge& seen = *edge.seen;
      const bool leads_to_chance = std::ranges::any_of(
          seen.next,
          [&](const TransitionGraph::Link& link) { return nodes_[link.node].seen->is_chance; });
      if (edge.trials < allocation_.known_trials && !leads_to_chance) continue;
      Channel channel = edge.channel;
      channel.level = 0;
      auto route = std::ranges::find(state.routes, channel, &Route::channel);
      if (route == state.routes.end()) route = state.routes.insert(route, Route{channel});
      route->importance[edge.channel.level] = importance(edge);
      route->flow += edge.share;
      if (node.seen->time > 0)
        route->rate += importance(edge) * edge.share * node.seen->visits.sum / node.seen->time;
      route->leads_to_chance |= leads_to_chance;
      route->has_peaks |= edge.channel.level > 0;
    }
    for (Route& route : state.routes) {
      finish(route);
      // A hazard's flow varies with the length of the stay, unless missions spend most of their
      // time here. So a likely firing is split when it happens, rather than forced.
      const double brevity = 1 - 2 * times_.at(node.seen->counts) / whole_time_;
      if (route.channel.kind == Channel::Kind::hazard && route.flow * brevity > 1 - route.flow)
        route.is_forced = false;
    }
    return state;
  }

  void finish(Route& route) const {
    route.greatest = std::ranges::max(route.importance);
    const Channel::Kind kind = route.channel.kind;
    // A race covers firings at every level, and after the pilot no scouts cover the unseen levels.
    if (kind == Channel::Kind::race || allocation_.known_trials == 0)
      std::ranges::replace(route.importance, 0.0, route.greatest);
    route.is_forced =
        kind != Channel::Kind::other && (kind != Channel::Kind::date || route.flow < seldom);
  }

  StateImportance elsewhere() const {
    std::map<Channel, std::vector<double>> shares;
    for (const Edge& edge : solution_.edges()) {
      const Node& from = nodes_[edge.from];
      const Channel& channel = edge.channel;
      if (!from.regenerates && !from.seen->is_chance && channel.kind == Channel::Kind::hazard)
        shares[{channel.clock, channel.kind, channel.ring}].push_back(edge.share);
    }
    StateImportance state{.importance = greatest_};
    for (auto& [channel, seen] : shares) {
      std::ranges::sort(seen);
      Route& route = state.routes.emplace_back(Route{channel});
      route.importance[0] =
          stray_copies / (seen[seen.size() * 3 / 4] * static_cast<double>(shares.size()));
      finish(route);
    }
    return state;
  }

  const GraphSolution& solution_;
  std::span<const Node> nodes_;
  const Allocation& allocation_;
  double aim_;  // copies for a unit of reward
  double greatest_;
  std::vector<double> demands_;
  std::unordered_map<Key, double> times_;  // that missions spend with each set of counts
  double whole_time_ = 0;
};

}  // namespace

void allocate(const GraphSolution& solution, const Allocation& allocation,
              ImportanceFunction& function) {
  Allocator(solution, allocation).fill(function);
}

}  // namespace nines::simulate
