// What trial missions saw of the states: a graph of keys, with the weight that flowed along it.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <unordered_map>
#include <vector>

#include "runtime/simulate/rare/guide.h"

namespace nines::simulate {

struct Census {
  // Sums of weights, with what is needed to say how many samples they are worth.
  struct Weights {
    double sum = 0;
    double largest = 0;
    void add(double weight);
    double samples() const { return sum > 0 ? sum / largest : 0; }
    // What to multiply them by, so that each sample counts about 1.
    double scale() const { return sum > 0 ? 1 / largest : 0; }
  };

  struct Edge {
    double flow = 0;  // expected firings, over the visits of its node
    // Over the firings that were followed.
    Weights followed;
    double reward = 0;
    double losses = 0;
    std::map<int, double> next;
    int64_t trials = 0;
    double variety = 0;  // the most that a choice of members had, where it changed the key
  };

  // A state in which time passes, or a `chance` in the middle of a move. A chance's two edges have
  // the outcome in place of the clock.
  struct Node {
    Key key = 0;
    bool is_chance = false;
    Weights visits;
    double time = 0;
    double ended = 0;            // the weight that met the horizon here
    int64_t natural_visits = 0;  // by the missions themselves
    std::map<Channel, Edge> edges;
  };

  int find(Key key, bool is_chance);
  // Adds a later census of the same model. Each counts by its samples and not by its weights,
  // since one heavy sample would drown a thousand light ones.
  void absorb(const Census& later);

  int64_t missions = 0;
  int64_t natural_steps = 0;
  std::deque<Node> nodes;
  // Of states, and of chances, whose keys can be the same.
  std::array<std::unordered_map<Key, int>, 2> places;
};

}  // namespace nines::simulate
