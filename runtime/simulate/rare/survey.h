// The pilot's part in a run with splitting. It records what the copies see in a transition graph,
// and sends scouts, which are extra copies, down every edge that the importance function does not
// know yet. Scouts count some histories twice, so a survey's totals are no estimate.
#pragma once

#include "runtime/simulate/rare/transition_graph.h"

namespace nines::simulate {

class Survey {
 public:
  using Node = TransitionGraph::Node;
  using Edge = TransitionGraph::Edge;

  // Scouts skip what has less flow than `least_weight`, over all missions, except in the `wanted`
  // states, where the graph so far has more. They stop at `most_states`.
  Survey(double least_weight, const std::unordered_set<Key>& wanted, size_t most_states)
      : least_weight_(least_weight), wanted_(&wanted), most_states_(most_states) {}

  // A copy with this weight sets out along the edge, which may be null, and then gets somewhere.
  void depart(Edge* edge, double weight);
  Node& arrive(Key key, bool is_chance, double weight);
  void reward(double amount, bool is_inside, double weight);
  void compare(size_t site, bool outcome);
  void stay_in(Node* node) { staying_ = node; }
  Edge* edge() const { return edge_; }

  // The probability with which a copy goes on from a state that is new.
  double survival(Node& node, double weight) const;
  // How many scouts this much more flow deserves. It has been added to the edge.
  double scouts(const Node& node, const Edge& edge, double flow, double weight) const;
  bool is_worth_a_look(double weight) const {
    return weight > least_weight_ && graph.nodes.size() <= most_states_;
  }
  bool wants(const Node& node) const;
  // Adds another part of the same round.
  void merge(const Survey& part);

  TransitionGraph graph;
  double rewarded = 0;
  // Of the rewards of each copy of a mission, with all of that copy's own.
  double squares_of_copies = 0;

 private:
  double least_weight_;
  const std::unordered_set<Key>* wanted_;
  size_t most_states_;
  Edge* edge_ = nullptr;
  Node* staying_ = nullptr;
  bool has_hit_ = false;
};

// Whether an event's firings in a state are better reached by its race than by its hazard.
bool race_stands(const TransitionGraph::Node& node, int clock);

}  // namespace nines::simulate
