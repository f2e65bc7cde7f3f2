// Missions that branch into weighted copies on the way to a rare loss.
//
// The mission itself runs as nature has it, with weight 1. Where the guide says so, the natural
// firings of a channel are replaced: copies are made in which it fires at evenly spread times, each
// weighted by the true hazard over the rate of copying. If such a channel then fires by itself, a
// copy keeps only the share of its weight that was not replaced; the mission goes uncounted until
// it is next in a calm state, which is where copies end. So every stretch of every history is
// counted once.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "runtime/simulate/machine/queue_machine.h"
#include "runtime/simulate/rare/census.h"
#include "runtime/simulate/rare/neighbours.h"
#include "runtime/simulate/rare/state_key.h"

namespace nines::simulate {

// One thing that happened on the way to a loss.
struct Happening {
  enum class Kind { firing, change, loss };
  Kind kind = Kind::firing;
  int id = 0;  // the clock, the slot or the cause
  int64_t member = 0;
  double value = 0;  // the time, the new value or the amount
};

class Branching final : Watcher {
 public:
  Branching(QueueMachine& machine, const Task& task, const Guide& guide, const Block& block);

  Totals run();
  // Also counts what is seen, and stops early once a mission ends past `most_steps`.
  Totals survey(const Aim& aim, Census& census, double most_steps);
  // The first history that has a loss; empty if none has.
  std::vector<Happening> history_of_a_loss();

  const StateKey& key() const { return *key_; }

 private:
  using Next = QueueMachine::Next;

  struct Particle {
    double weight = 1;
    // Makes up for thinning, which looks at clocks already drawn. No decision may rest on it.
    double extra = 1;
    bool is_mission = false;
    bool counted = true;
    bool has_lost = false;

    double whole() const { return weight * extra; }
  };

  // A particle's time in one state.
  struct Stay {
    std::span<const Route> routes;
    Census::Node* node = nullptr;  // if there is a census
    Next next;                     // what nature would do
    double limit = 0;              // the end of this history
    double weight = 1;             // that the routes go by

    double until() const { return std::min(next.time, limit); }
    Census::Edge* edge(const Channel& channel) const {
      return node ? &node->edges[channel] : nullptr;
    }
  };

  Totals run_missions(double most_steps);
  void follow(Particle& particle);
  bool survives(Particle& particle, const Advice& advice);
  void wait(const Particle& particle, const Stay& stay);
  bool leave(Particle& particle, const Stay& stay);
  void make_copies(const Particle& particle, const Stay& stay, const Route& route, double share);
  void make_outlasting(const Particle& particle, const Stay& stay, const Route& route);
  void make_twins(const Particle& particle, double twins, const Next& next, Census::Edge* edge);
  void branch(Particle copy, const Next& next, Census::Edge* edge);
  void move(Particle& particle, Next next, Census::Edge* edge);
  double thinning(double copies) const;

  Channel channel_of(const Next& next);
  // Picks a member, and gives the channel's rate at `next.time` as that member tells it.
  double sample_rate(const Channel& channel, Next& next);

  Census::Node& arrive(Key key, bool is_chance);
  void count_stay(const Particle& particle, const Stay& stay);

  void changed(int slot, int64_t member, double from, double to) override;
  void switched(int clock, int64_t member, bool running) override;
  bool chance(int site, double probability) override;
  void chose(double variety) override;
  void lost(int cause, double amount) override;

  QueueMachine& machine_;
  const Guide& guide_;
  const Block block_;
  Random& random_;
  Recorder recorder_;
  std::optional<StateKey> key_;
  std::vector<Neighbours> neighbours_;

  int64_t mission_ = 0;
  int64_t first_step_ = 0;
  Particle* moving_ = nullptr;
  int64_t chances_in_move_ = 0;
  Key outcomes_in_move_ = 0;  // they may not have reached the state yet
  double variety_of_move_ = 0;

  Census* census_ = nullptr;
  Aim aim_;
  Census::Edge* edge_ = nullptr;  // that the moving particle is on

  bool keeps_history_ = false;
  bool history_is_complete_ = false;
  std::vector<Happening> history_;
};

}  // namespace nines::simulate
