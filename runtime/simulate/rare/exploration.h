// The pilot's work with one abstraction: it builds the transition graph, and then tunes the
// importance function that follows from it.
#pragma once

#include <limits>
#include <optional>

#include "runtime/simulate/rare/graph_solution.h"
#include "runtime/simulate/rare/machine_pool.h"
#include "runtime/simulate/rare/pilot.h"
#include "runtime/simulate/rare/splitting.h"

namespace nines::simulate {

class Exploration {
 public:
  // `spent` counts the steps of all of a pilot's explorations.
  Exploration(MachinePool& machines, const PilotOrder& order, Abstraction abstraction,
              double& spent)
      : machines_(machines), order_(order), abstraction_(std::move(abstraction)), spent_(spent) {}

  // First runs unforced missions. Gives the abstraction to try if this one has too many states.
  std::optional<Abstraction> watch_nature();
  // False if there are more states than these.
  bool explore(size_t most_states);
  // What is not covered, besides what the graph's bound allows for; or nothing.
  std::string doubt() const;

  // One round of tuning. Copies that aim at the reward have even weights, so their graph corrects
  // the scouts' (survey.h).
  void tune();
  void try_more_copies();
  bool is_worth_tuning() const;
  // The steps that the estimate is likely to take.
  double needed() const { return needed_; }
  Pilot finish();

  const TransitionGraph& graph() const { return graph_; }
  const GraphSolution& solution() const { return *solution_; }
  const Abstraction& abstraction() const { return abstraction_; }

 private:
  struct Surveyed {
    Totals totals;
    double squared_shares = 0;  // of the reward, summed over the missions' own copies
  };

  // Missions to run, until either limit is reached.
  struct Round {
    int64_t missions = 0;
    double steps = 0;
    size_t parts = 1;  // that can run side by side
  };

  // Edges with fewer trials are left to scouts.
  static constexpr int64_t enough_trials = 3;
  static constexpr double steps_of_a_copy = 3;
  // A multiple of the allowed unexplored flow, accepted when exploration stalls.
  static constexpr double tolerable_leftover = 5;

  ImportanceFunction blank() const { return {abstraction_, order_.goal, regenerating_}; }
  static size_t parts_for(double missions, double steps);
  Totals run(const ImportanceFunction& importance, const Round& round,
             std::deque<Survey>* surveys = nullptr, Uses* uses = nullptr);
  Surveyed survey(const ImportanceFunction& importance, const Round& round, double least_weight,
                  Uses* uses = nullptr);
  void solve();

  bool close(double share, bool with_borrowed);
  void spread(double copies, double for_choices = 0, double seekers = 0);
  void widen();
  void raise_floor();
  double allowed() const;
  bool tells_members_apart() const;
  double mission_steps() const;
  double usual_copies() const;
  void tune_for(double steps);
  double edges() const;
  double effort() const;

  // tuning.cpp
  ImportanceFunction aimed(int64_t known_trials);
  void balance(double variance, double of_copies);

  MachinePool& machines_;
  const PilotOrder& order_;
  const Abstraction abstraction_;
  double& spent_;
  TransitionGraph graph_;
  std::optional<GraphSolution> solution_;
  std::unordered_set<Key> regenerating_;
  size_t most_states_ = std::numeric_limits<size_t>::max();
  double floor_ = 1e-4;  // edges with less flow are left unexplored
  double steps_ = 0;     // of a mission with its copies
  double copies_ = 0;    // as in Allocation::aimed
  double tuned_ = 0;     // steps
  double needed_ = 0;
};

}  // namespace nines::simulate
