// A census read as a Markov chain: how much weight passes each node in a mission, and how much loss
// lies ahead of it before the next calm state. It is rough, and only steers.
#pragma once

#include <functional>
#include <unordered_set>
#include <vector>

#include "runtime/simulate/rare/census.h"

namespace nines::simulate {

class Flows {
 public:
  Flows(Census census, const std::unordered_set<Key>& calm);

  // Of the whole, in a mission.
  double reward() const { return reward_; }
  // Edges that could matter.
  int64_t edges() const { return edges_; }
  // Those of them that have been followed fewer than `trials` times.
  int64_t unexplored(int64_t trials) const;

  // Whether a choice of members has so many outcomes that one never seen could outweigh the rest.
  bool has_blind_choice() const;

  // Sends about so many copies a mission down every edge that could matter.
  Guide even_guide(double copies) const;
  // Sends about so many copies a mission through each stage of the way to a loss.
  Guide aimed_guide(double copies) const;

 private:
  using Node = Census::Node;
  using Edge = Census::Edge;

  double share(int node, const Edge& edge) const { return edge.flow / outflow_[node]; }
  double flow(int node, const Edge& edge) const { return mass_[node] * share(node, edge); }
  double value(const Edge& edge) const;
  bool matters(double flow) const;
  bool leads_to_chance(const Edge& edge) const;
  void find_masses();
  void find_values();
  std::vector<double> demands(const std::function<double(double flow)>& wary) const;
  // `aim` is copies for a unit of reward; `spread` is the copies that any edge gets regardless.
  Guide guide(double aim, double spread) const;
  Advice advice_elsewhere() const;

  Census census_;
  std::vector<bool> calm_;
  std::vector<double> outflow_;
  std::vector<double> mass_;
  std::vector<double> value_;
  double reward_ = 0;
  double losses_ = 0;
  int64_t edges_ = 0;
};

}  // namespace nines::simulate
