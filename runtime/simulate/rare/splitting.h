// Splitting with importance sampling and Russian roulette, within regenerative cycles. Copies are
// drawn by systematic sampling: Madow, "On the theory of systematic sampling, II".
// docs/simulation.md has the estimator, why it is unbiased, and its other sources.
//
// The mission itself runs unaltered, with weight 1. A copy is a weighted branch split off from it.
// Where the importance function says so, a share of a channel's natural firings is replaced by
// forced ones, in copies. If such a channel then fires by itself, a copy keeps only the share of
// its weight that was not replaced; the mission goes uncounted until it next reaches the
// regeneration set, which is where copies end. So every stretch of every history is counted once.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/simulate/rare/exits.h"
#include "runtime/simulate/rare/happening.h"
#include "runtime/simulate/rare/lattice.h"
#include "runtime/simulate/rare/survey.h"

namespace nines::simulate {

class Splitting final : Watcher {
 public:
  Splitting(QueueMachine& machine, const Task& task, const ImportanceFunction& importance,
            const Block& block);

  // Stops early once a mission ends past `most_steps`.
  Totals run(double most_steps = infinity, Survey* survey = nullptr);
  // The first history that has a loss; empty if none has.
  std::vector<Happening> history_of_a_loss();
  // From now on, each loss that counts comes with the whole history that it ends.
  void show_losses_to(std::function<void(std::span<const Happening>, const Loss&)> viewer);

  StateKey& key() { return *key_; }

 private:
  using Edge = Survey::Edge;
  static constexpr int most_generations = 500;

  struct Particle {
    double weight = 1;
    // The weight that corrects for thinning. That depends on clocks already drawn, so no sampling
    // decision may use it.
    double extra = 1;
    bool is_mission = false;
    bool counted = true;
    bool has_lost = false;
    // Where one member is at a peak of its hazard, the others are likely to be there too.
    int level = 0;
    double peak_end = 0;
    std::optional<Key> last_key;
    std::optional<Step> soonest;  // if its last move has found that

    double whole() const { return weight * extra; }
    void enter_peak(int height, double end) {
      if (height == 0 || height < level) return;
      level = height;
      peak_end = end;
    }
  };

  // A particle's time in one abstract state.
  struct Stay {
    std::span<const Route> routes;
    double weight = 1;      // that the routes go by
    double deserved = 1;    // copies, for that weight in this state
    bool is_known = false;  // to the importance function
    Key dates = 0;
    double pause = infinity;
    double limit = 0;  // the end of this history
    Step next;         // the step that comes if nothing is forced
    Survey::Node* node = nullptr;
  };

  // A mission's copies of each generation are one systematic sample of all offers to make them, so
  // their number hardly varies.
  struct Generation {
    double offset = 0;  // the distance to the next
    Lattice lattice;    // for their times and their first delays
  };

  // What tells apart the chances of one move.
  struct Move {
    Key dates = 0;
    Key unlikely_sites = 0;
    int64_t draws = 0;
    int64_t unlikely_draws = 0;
    int64_t last_unlikely = 0;
    double variety = 0;
  };

  void follow(Particle& particle, bool has_arrived = false);
  bool enter(Particle& particle, Stay& stay, bool has_arrived);
  bool survives(Particle& particle, double probability);
  Step soonest(bool dates_only);
  Step within(const Stay& stay, Step step) const;
  double natural_share(const Particle& particle, const Stay& stay, const Route& route,
                       double deserved) const;
  void wait(Particle& particle, const Stay& stay);
  Generation& generation();
  void force(Particle& particle, const Stay& stay, const Route& route);
  bool leave(Particle& particle, const Stay& stay);
  double make_copies(const Particle& parent, const Stay& stay, const Offer& offer, double copies,
                     double weight, double offset);
  template <typename Live>
  void branch(const Particle& parent, double weight, double kept, Live live);
  bool split(Particle& particle, double copies, const Stay& stay, const Exit* exit);
  void move(Particle& particle, const Exit& exit, const Stay& stay);
  void take(Step step);
  double thinning(double copies) const;
  void elapse(double until);

  // splitting_survey.cpp
  void survey_start();
  void survey_stay(const Particle& particle, const Stay& stay);
  void survey_offer(const Particle& particle, const Stay& stay, const Offer& offer);
  void survey_date(const Particle& particle, const Stay& stay);

  // splitting_watch.cpp
  void changed(int slot, int64_t member, double from, double to) override;
  void recounted(int slot, int64_t member, double to) override;
  void saving(const std::byte* place) override;
  void switched(int clock, int64_t member, bool running) override;
  void changed_speed(int clock, int64_t member) override;
  double delay(int clock, int64_t member) override;
  bool chance(int site, double probability) override;
  void chose(double variety) override;
  void lost(int cause, double amount) override;
  void record(const Happening& happening);
  void close_last_change();

  QueueMachine& machine_;
  const ImportanceFunction& importance_;
  const Block block_;
  Random& random_;
  Recorder recorder_;
  std::optional<StateKey> key_;
  std::optional<Clocks> clocks_;
  std::optional<Exits> exits_;
  Survey* survey_ = nullptr;

  const bool is_slow_;  // a step may touch hundreds of members
  bool elapses_ = false;
  int observed_slot_ = -1;
  std::vector<double> observed_;

  int64_t mission_ = 0;
  int64_t first_step_ = 0;
  int64_t first_step_of_copy_ = 0;  // the mission's own
  std::vector<Generation> generations_;
  Particle* moving_ = nullptr;
  Move move_;

  bool keeps_history_ = false;
  bool history_is_complete_ = false;
  std::vector<Happening> history_;
  bool last_change_is_open_ = false;  // its new value was not yet stored when it was recorded
  std::function<void(std::span<const Happening>, const Loss&)> loss_viewer_;
};

// The route that covers a channel, or null.
const Route* route_for(std::span<const Route> routes, const Channel& channel);

}  // namespace nines::simulate
