// An exploration's last part, in which copies aim at the reward.
#include <limits>
#include <tuple>
#include <utility>

#include "runtime/simulate/rare/allocation.h"
#include "runtime/simulate/rare/exploration.h"
#include "runtime/simulate/rare/races.h"

namespace nines::simulate {
namespace {

constexpr int64_t unlimited = std::numeric_limits<int64_t>::max();
constexpr double fewest_copies = 4;
constexpr double first_copies = 10;  // at least; balancing may lower them
constexpr double most_copies = 2000;
// The errors of one mission's copies partly cancel, so they should be many, while that leaves
// enough missions for an interval.
constexpr double enough_missions = 450;
constexpr double most_even_copies = 64;
constexpr double missions_of_a_trial = 64;
constexpr double clear_saving = 0.6;
// The step that meets the reward is much the same each time, so it needs fewer copies.
constexpr double for_a_last_step = 0.5;
constexpr double fewest_to_balance = 25;  // missions
constexpr double defensive_share = 0.2;
// Where steps are slow, the first and the last on the way to a loss vary least. Missions are made
// small enough that there are a few hundred.
constexpr double for_a_slow_first_step = 0.5;
constexpr double for_a_slow_last_step = 0.7;
constexpr double fewest_slow_copies = 8;
constexpr double slow_missions = 400;
constexpr double trial_steps = 4e4;
constexpr double share_of_tuning = 0.08;  // of the steps that the estimate is likely to take
constexpr double most_tuning_steps = 2.5e6;

double relative_variance(const Tally& tally, const Totals& totals) {
  Column all;
  for (size_t i = 0; i < tally.columns(); ++i) all.merge(totals.columns[i]);
  const auto missions = static_cast<double>(totals.missions);
  return all.sum != 0 ? std::max(0.0, missions * (all.squares / all.sum / all.sum) - 1) : missions;
}

// How often a mission leaves the regeneration set.
double departures(const GraphSolution& solution) {
  const auto is_outside = [&](int node) { return solution.nodes()[node].regenerates ? 0 : 1; };
  double flow = 0;
  for (const GraphSolution::Edge& edge : solution.edges()) {
    if (!is_outside(edge.from)) flow += edge.flow * mean_ahead(*edge.seen, is_outside);
  }
  return flow;
}

}  // namespace

void Exploration::tune() { tune_for(std::max({effort() * trial_steps, 30 * edges(), 2 * tuned_})); }

// More copies help only if little of the variance comes from the missions themselves, which a trial
// shows.
void Exploration::try_more_copies() {
  const double more =
      std::min(std::pow(2 / order_.precision, 2) / enough_missions, most_even_copies);
  const double steps = mission_steps() + std::max(0.0, steps_ - mission_steps()) * more / copies_;
  if (machines_.program().summarises() || more < 2 * copies_ || copies_ < usual_copies() ||
      enough_missions * steps > needed_)
    return;
  const auto before =
      std::tuple(std::exchange(copies_, more), std::exchange(steps_, steps), needed_);
  tune_for(std::max(trial_steps, missions_of_a_trial * steps));
  if (std::max(needed_, enough_missions * steps_) > clear_saving * std::get<2>(before))
    std::tie(copies_, steps_, needed_) = before;
}

void Exploration::tune_for(double steps) {
  const ImportanceFunction importance = aimed(enough_trials);
  const auto [totals, squared_shares] = survey(
      importance, {unlimited, steps, parts_for(steps / steps_, steps)}, floor_ * steps / steps_);
  solve();
  const auto missions = static_cast<double>(totals.missions);
  steps_ = static_cast<double>(totals.steps) / missions;
  tuned_ += static_cast<double>(totals.steps);
  const double variance = relative_variance(order_.goal.tally, totals);
  needed_ = steps_ * variance * std::pow(2 / order_.precision, 2);
  if (missions >= fewest_to_balance) balance(variance, missions * squared_shares);
}

bool Exploration::is_worth_tuning() const {
  return 3 * tuned_ < std::min(most_tuning_steps, share_of_tuning * needed_);
}

Pilot Exploration::finish() {
  most_states_ += graph_.nodes.size();
  close(tolerable_leftover, false);
  if (machines_.program().summarises()) {
    const double copies = std::pow(2 / order_.precision, 2) / slow_missions;
    copies_ =
        std::clamp(std::max(copies, departures(*solution_) / 2), fewest_slow_copies, most_copies);
  }
  Pilot pilot{aimed(0), coverage_of(*solution_)};
  const double steps = effort() * trial_steps / 2;
  pilot.trial = run(pilot.importance, {unlimited, steps, parts_for(steps / steps_, steps)});
  pilot.importance.steps =
      static_cast<double>(pilot.trial.steps) / static_cast<double>(pilot.trial.missions);
  // A mission whose copies multiply may take no longer for being one of fewer, larger ones.
  if (!machines_.program().summarises())
    pilot.importance.steps *= std::min(1.0, usual_copies() / copies_);
  return pilot;
}

// Enough that the mission's own steps are not most of the work.
double Exploration::usual_copies() const {
  return std::clamp(mission_steps() / 2, first_copies, most_copies);
}

ImportanceFunction Exploration::aimed(int64_t known_trials) {
  const bool is_slow = machines_.program().summarises();
  if (copies_ == 0) {
    copies_ = usual_copies();
    if (is_slow) copies_ = first_copies;
    const double depth =
        mean_depth(Deadline::wait, *solution_) + mean_depth(Deadline::horizon, *solution_);
    steps_ = mission_steps() + (3 + depth) * steps_of_a_copy * copies_;
  }
  ImportanceFunction importance = blank();
  raise_floor();
  allocate(*solution_,
           {.aimed = copies_,
            .defensive = defensive_share * copies_ / edges(),
            .least_flow = floor_,
            .known_trials = known_trials,
            .for_first = is_slow ? for_a_slow_first_step : 1,
            .for_last = is_slow ? for_a_slow_last_step : for_a_last_step},
           importance);
  importance.steps = 3 * steps_;
  if (!is_slow) importance.greatest_share = std::min(1.0, 2 * first_copies / usual_copies());
  return importance;
}

// More copies do not reduce the variance that comes from the missions themselves. Where that
// dominates, the number of copies moves towards the one with the least variance times work.
void Exploration::balance(double variance, double of_copies) {
  const double own = variance - of_copies;
  const double copy_steps = steps_ - mission_steps();
  if (!(own > of_copies && of_copies > 0 && copy_steps > 0)) return;
  const double factor = std::max(0.3, std::sqrt(of_copies * mission_steps() / (own * copy_steps)));
  if (factor > 0.7 || factor * copies_ < fewest_copies) return;
  copies_ *= factor;
  steps_ = mission_steps() + factor * copy_steps;
}

}  // namespace nines::simulate
