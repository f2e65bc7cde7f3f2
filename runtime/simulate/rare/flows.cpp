#include "runtime/simulate/rare/flows.h"

#include <algorithm>
#include <cmath>

namespace nines::simulate {
namespace {

constexpr int most_sweeps = 1000;
constexpr double settled_change = 1e-3;
// A flow this far below that of the losses cannot move their sum, wherever it leads.
constexpr double negligible = 1e-4;
constexpr double least_flow = 1e-140;  // its square must still be a number
// The share of copies that go everywhere alike, in case the census has misjudged a way.
constexpr double defensive_share = 0.25;
// Copies for each stay in a state that the census never saw: too few to multiply.
constexpr double stray_copies = 0.3;
constexpr double seldom_next = 0.02;

// Gauss-Seidel: `update` gives a node's new value.
template <typename Update>
void settle(std::vector<double>& values, bool forwards, Update update) {
  const int count = static_cast<int>(values.size());
  bool moving = true;
  for (int sweep = 0; moving && sweep < most_sweeps; ++sweep) {
    moving = false;
    for (int i = 0; i < count; ++i) {
      const int node = forwards ? i : count - 1 - i;
      const double value = update(node);
      moving |= std::abs(value - values[node]) > settled_change * value;
      values[node] = value;
    }
  }
}

double mean_ahead(const Census::Edge& edge, const std::vector<double>& values) {
  double sum = 0;
  for (const auto& [next, weight] : edge.next) sum += weight * values[next];
  return sum > 0 ? sum / edge.followed.sum : 0;
}

// An outlasting channel is the same firings as its event's others. It stands for them where they
// are seldom and their hazard, met only while the quicker clocks last, has missed most of them.
void keep_one_account(Census::Node& node) {
  for (auto edge = node.edges.begin(); edge != node.edges.end();) {
    const auto [clock, kind] = edge->first;
    if (kind != Channel::Kind::outlasting) {
      ++edge;
      continue;
    }
    const auto others = node.edges.lower_bound({clock});
    double by_hazard = 0;
    for (auto other = others; other != edge; ++other) {
      if (other->first.kind != Channel::Kind::exact) by_hazard += other->second.flow;
    }
    const double flow = edge->second.flow;
    const bool stands = flow > 10 * by_hazard && flow < seldom_next * node.visits.sum;
    edge = stands ? std::next(node.edges.erase(others, edge)) : node.edges.erase(edge);
  }
}

double leaving(double staying) { return std::max(1 - staying, 1e-6); }

}  // namespace

Flows::Flows(Census census, const std::unordered_set<Key>& calm) : census_(std::move(census)) {
  for (Node& node : census_.nodes) {
    keep_one_account(node);
    calm_.push_back(!node.is_chance && calm.contains(node.key));
    double outflow = node.ended;
    for (const auto& [channel, edge] : node.edges) outflow += edge.flow;
    outflow_.push_back(std::max(outflow, least_flow));
  }
  find_masses();
  find_values();
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    for (const auto& [channel, edge] : census_.nodes[i].edges) {
      if (edge.followed.sum == 0) continue;
      reward_ += flow(i, edge) * edge.reward / edge.followed.sum;
      losses_ += flow(i, edge) * edge.losses / edge.followed.sum;
    }
  }
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    for (const auto& [channel, edge] : census_.nodes[i].edges) edges_ += matters(flow(i, edge));
  }
}

void Flows::find_masses() {
  const size_t count = census_.nodes.size();
  std::vector<std::vector<std::pair<int, double>>> sources(count);
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    for (const auto& [channel, edge] : census_.nodes[i].edges) {
      for (const auto& [next, weight] : edge.next) {
        sources[next].emplace_back(i, share(i, edge) * weight / edge.followed.sum);
      }
    }
  }
  mass_.assign(count, 0);
  settle(mass_, true, [&](int node) {
    if (calm_[node]) {
      return static_cast<double>(census_.nodes[node].natural_visits) /
             static_cast<double>(census_.missions);
    }
    double inflow = 0;
    double staying = 0;
    for (const auto& [source, share] : sources[node]) {
      (source == node ? staying : inflow) += source == node ? share : share * mass_[source];
    }
    return inflow / leaving(staying);
  });
}

void Flows::find_values() {
  value_.assign(census_.nodes.size(), 0);
  settle(value_, false, [&](int node) {
    if (calm_[node]) return 0.0;
    double ahead = 0;
    double staying = 0;
    for (const auto& [channel, edge] : census_.nodes[node].edges) {
      if (edge.followed.sum == 0) continue;
      const double each = share(node, edge) / edge.followed.sum;
      ahead += each * edge.reward;
      for (const auto& [next, weight] : edge.next) {
        (next == node ? staying : ahead) += each * weight * (next == node ? 1 : value_[next]);
      }
    }
    return ahead / leaving(staying);
  });
}

double Flows::value(const Edge& edge) const {
  return (edge.reward > 0 ? edge.reward / edge.followed.sum : 0) + mean_ahead(edge, value_);
}

bool Flows::matters(double flow) const { return flow > std::max(least_flow, negligible * losses_); }

bool Flows::leads_to_chance(const Edge& edge) const {
  return std::ranges::any_of(edge.next,
                             [&](auto next) { return census_.nodes[next.first].is_chance; });
}

int64_t Flows::unexplored(int64_t trials) const {
  int64_t count = 0;
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    const Node& node = census_.nodes[i];
    count += node.visits.sum == 0 && matters(mass_[i]);
    for (const auto& [channel, edge] : node.edges) {
      const bool can_be_forced = node.is_chance || channel.kind != Channel::Kind::exact;
      count += can_be_forced && edge.trials < trials && matters(flow(i, edge));
    }
  }
  return count;
}

bool Flows::has_blind_choice() const {
  double unseen = 0;
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    for (const auto& [channel, edge] : census_.nodes[i].edges) {
      const auto trials = static_cast<double>(edge.trials);
      if (trials > 0 && edge.variety > std::log(trials)) unseen += flow(i, edge) / trials;
    }
  }
  return unseen > losses_ / 3;
}

Guide Flows::even_guide(double copies) const { return guide(0, copies); }

Guide Flows::aimed_guide(double copies) const {
  return guide(copies / reward_, defensive_share * copies / static_cast<double>(edges_));
}

// Copies cannot multiply in the middle of a move, so all that the chances further on are to get
// must set out at its start.
std::vector<double> Flows::demands(const std::function<double(double)>& wary) const {
  std::vector<double> demands(census_.nodes.size());
  settle(demands, false, [&](int node) {
    if (!census_.nodes[node].is_chance) return 0.0;
    double demand = 0;
    for (const auto& [outcome, edge] : census_.nodes[node].edges) {
      const double own = share(node, edge) <= 0.5 ? wary(flow(node, edge)) : 0;
      demand += share(node, edge) * (own + mean_ahead(edge, demands));
    }
    return demand;
  });
  return demands;
}

Guide Flows::guide(double aim, double spread) const {
  // No flow needs more copies than it would if all of it were lost.
  const double most_worth = aim > 0 ? aim * reward_ / losses_ : infinity;
  const auto wary = [&](double flow) {
    return std::min(spread / std::max({flow, least_flow, negligible * losses_}), most_worth);
  };
  const std::vector<double> demanded = demands(wary);
  const auto worth = [&](int node, const Edge& edge) {
    return std::max(aim * value(edge), wary(flow(node, edge)) + mean_ahead(edge, demanded));
  };
  Guide guide;
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    const Node& node = census_.nodes[i];
    if (node.is_chance) {
      for (const auto& [outcome, edge] : node.edges)
        guide.chances[node.key][outcome.clock] = worth(i, edge);
      continue;
    }
    Advice advice{calm_[i], std::max(aim * value_[i], wary(mass_[i]))};
    for (const auto& [channel, edge] : node.edges) {
      Route route{channel};
      const double each = worth(i, edge);
      if (channel.kind == Channel::Kind::outlasting) {
        route.rate = 1;
        route.copies = each;
      } else if (channel.kind != Channel::Kind::exact && node.time > 0) {
        route.rate = edge.flow / node.time;
        route.copies = route.rate * each;
      }
      if (leads_to_chance(edge)) route.twins = each;
      advice.routes.push_back(route);
    }
    guide.states.emplace(node.key, std::move(advice));
  }
  if (aim > 0) guide.elsewhere = advice_elsewhere();
  return guide;
}

Advice Flows::advice_elsewhere() const {
  std::vector<double> stays;
  std::map<Channel, double> rates;
  for (int i = 0; i < std::ssize(census_.nodes); ++i) {
    const Node& node = census_.nodes[i];
    if (calm_[i] || node.is_chance || node.time == 0) continue;
    stays.push_back(node.time / node.visits.sum);
    for (const auto& [channel, edge] : node.edges) {
      if (channel.kind >= Channel::Kind::exact) continue;
      rates[channel] = std::max(rates[channel], edge.flow / node.time);
    }
  }
  Advice advice;
  if (stays.empty()) return advice;
  std::ranges::sort(stays);
  const double copies =
      stray_copies / (stays[stays.size() / 2] * static_cast<double>(rates.size()));
  for (const auto& [channel, rate] : rates) advice.routes.push_back({channel, rate, copies});
  return advice;
}

}  // namespace nines::simulate
