// What the pilot's missions saw: a graph of abstract states, with the weight that flowed along it.
// An edge's flow comes from its hazard, so it is known before any copy has taken that edge.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <unordered_map>
#include <vector>

#include "runtime/simulate/rare/importance.h"

namespace nines::simulate {

struct TransitionGraph {
  // Sums of weights, with what is needed to say how many samples they are worth.
  struct Weights {
    double sum = 0;
    double largest = 0;
    void add(double weight);
    void add(const Weights& others, double factor);
    // What to multiply them by, so that each sample counts about 1.
    double scale() const { return largest > 1e-290 ? 1 / largest : 0; }
  };

  // The goal's reward within its window of time, and outside it.
  struct Reward {
    double inside = 0;
    double outside = 0;
    double hits = 0;  // the weight that met any
    void add(const Reward& other, double scale);
  };

  struct Link {
    int node = 0;
    double weight = 0;
  };

  struct Edge {
    Channel channel;
    double flow = 0;  // expected firings, over the visits of its node
    // Over the firings that were followed.
    Weights followed;
    Reward reward;
    std::vector<Link> next;
    double greatest_volume = 0;  // the most weight in a mission that any one survey sent along it
    int64_t trials = 0;
    int64_t natural_trials = 0;
    double variety = 0;  // the logarithm of the outcomes that the abstract state hides
    // The comparisons that came out false on the way, and true, by `bit_of`.
    std::array<uint64_t, 2> comparisons{};

    void link(int node, double weight);
    // Samples far lighter than others of the same edge come from untypical histories, so they count
    // for less. Scales ours down if need be, and gives the factor for a new survey's.
    double weigh_against(double volume);
  };

  // A state in which time passes, or a `chance` in the middle of a move. A chance's two edges have
  // the outcome in place of the clock.
  struct Node {
    Key key = 0;
    Key counts = 0;  // the key without its dates
    bool is_chance = false;
    Weights visits;
    double arrived = 0;  // the weight before roulette
    int64_t stays = 0;
    double time = 0;
    Reward reward;  // as time passes
    // By the missions themselves.
    int64_t natural_visits = 0;
    int64_t starts = 0;
    double natural_time = 0;
    std::vector<std::unique_ptr<Edge>> edges;

    Edge& edge(const Channel& channel);
  };

  // Sites past the 64th share a bit with an earlier one.
  static uint64_t bit_of(size_t site) { return uint64_t{1} << site % 64; }

  int find(Key key, bool is_chance);
  void add_fatal(int clock, uint64_t stopped);
  // Adds a later graph of the same model. Each counts by its samples and not by its weights, since
  // one heavy sample would drown a thousand light ones.
  void absorb(const TransitionGraph& later) { add(later, true); }
  // Adds one from the same importance function, whose weights are like ours.
  void merge(const TransitionGraph& part) { add(part, false); }

  int64_t missions = 0;
  int64_t natural_steps = 0;
  std::deque<Node> nodes;
  // The events that wait a fixed time in each of several lives, and could end it within a mission.
  std::set<int> fixed_ages;
  // By clock and size: the sets of members that were stopped at a loss, up to `most_fatal_sets`.
  std::map<std::pair<int, int>, std::set<uint64_t>> fatal_sets;
  static constexpr size_t most_fatal_sets = 256;
  // Of states, and of chances, whose keys can be the same.
  std::array<std::unordered_map<Key, int>, 2> places;

 private:
  void add(const TransitionGraph& later, bool by_samples);
};

}  // namespace nines::simulate
