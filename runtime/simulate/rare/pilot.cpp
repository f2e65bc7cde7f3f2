#include "runtime/simulate/rare/pilot.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/simulate/machine/memory.h"
#include "runtime/simulate/rare/branching.h"
#include "runtime/simulate/rare/flows.h"

namespace nines::simulate {
namespace {

// Calm states are the commonest, up to this share of all visits, that a mission mostly sees.
constexpr double calm_share = 0.9;
constexpr double calm_visits = 0.8;
constexpr int64_t natural_missions = 400;
constexpr double natural_steps = 2e5;
constexpr int64_t most_states = 3000;
constexpr double most_steps = 2e7;
constexpr int most_rounds = 400;
constexpr double steps_of_a_copy = 3;
// Copies down each edge in a round, and how many make it explored.
constexpr double fewest_scouts = 24;
constexpr double most_scouts = 3000;
constexpr int64_t enough_trials = 8;
// A wider round at the end finds outcomes that few copies meet.
constexpr double wide_steps = 1.5e5;
constexpr double trial_steps = 1e5;

class Scout {
 public:
  Scout(const Kernel& kernel, const Task& task, const Aim& aim, uint64_t seed, const Stop& stop)
      : machine_(kernel, stop), task_(task), aim_(aim), seed_(seed) {}

  std::optional<Pilot> run() {
    bool thorough = false;
    for (;;) {
      find_calm();
      thorough = explore();
      if (thorough || !is_crowded() || spent_ > most_steps / 2 || !ignore_a_feature()) break;
    }
    if (!(flows().reward() > 0)) return std::nullopt;
    // Weights are even under a guide that aims, so its census corrects the scouts'.
    survey(aimed(), unlimited, trial_steps);
    Pilot pilot{.guide = aimed()};
    if (!thorough) pilot.doubt = "the pilot could not explore every way to a loss";
    if (tells_members_apart() && flows().has_blind_choice()) {
      pilot.doubt =
          "`take` may hit a fatal set of members too seldom for the pilot to have seen it";
    }
    pilot.trial = survey(pilot.guide, unlimited, trial_steps);
    pilot.guide.steps =
        static_cast<double>(pilot.trial.steps) / static_cast<double>(pilot.trial.missions);
    return pilot;
  }

 private:
  static constexpr int64_t unlimited = std::numeric_limits<int64_t>::max();

  Flows flows() const { return {census_, calm_}; }
  bool is_crowded() const { return std::ssize(census_.nodes) > most_states; }
  bool tells_members_apart() const {
    return std::ranges::any_of(machine_.program().slots, [](const Slot& slot) {
      return slot.kept && slot.telling != Telling::no;
    });
  }
  double mission_steps() const {
    return static_cast<double>(census_.natural_steps) / static_cast<double>(census_.missions);
  }

  Totals survey(Guide guide, int64_t missions, double steps) {
    guide.ignored = ignored_;
    Census seen;
    Branching branching(machine_, task_, guide, {derive_seed(seed_, surveys_++), missions});
    Totals totals = branching.survey(aim_, seen, steps);
    if (census_.missions == 0) restlessness_ = branching.key().restlessness();
    census_.absorb(seen);
    spent_ += static_cast<double>(totals.steps);
    return totals;
  }

  void find_calm() {
    census_ = {};
    survey({}, natural_missions, natural_steps);
    std::vector<std::pair<int64_t, Key>> by_visits;
    int64_t all = 0;
    for (const Census::Node& node : census_.nodes) {
      by_visits.emplace_back(node.natural_visits, node.key);
      all += node.natural_visits;
    }
    std::ranges::sort(by_visits, std::greater());
    calm_ = {0};
    double left = calm_share * static_cast<double>(all);
    for (const auto& [visits, key] : by_visits) {
      if (left <= 0 ||
          static_cast<double>(visits) < calm_visits * static_cast<double>(census_.missions))
        break;
      calm_.insert(key);
      left -= static_cast<double>(visits);
    }
  }

  // Each round reaches one move further. False if it had to give up.
  bool explore() {
    bool widened = false;
    int64_t fewest_left = unlimited;
    int stalls = 0;
    double scouts = fewest_scouts;
    for (int round = 0; round < most_rounds && spent_ < most_steps; ++round) {
      if (is_crowded() && can_ignore()) return false;
      const Flows now = flows();
      const int64_t left = now.unexplored(enough_trials);
      const double edges = std::max(1.0, static_cast<double>(now.edges()));
      // In a large graph some edge at the rim is always new.
      const bool nearly = now.reward() > 0 && static_cast<double>(left) < 0.02 * edges;
      stalls = nearly && left >= fewest_left ? stalls + 1 : 0;
      fewest_left = std::min(fewest_left, now.reward() > 0 ? left : unlimited);
      const bool done = left == 0 || stalls > 1;
      if (done && widened) return true;
      widened |= done;
      const double copies =
          done ? std::max(2 * scouts, wide_steps / (steps_of_a_copy * edges)) : scouts;
      const double steps = copies * edges * steps_of_a_copy;
      const double missions = std::ceil(steps / (4 * mission_steps()));
      Guide guide = now.even_guide(copies / missions);
      guide.steps = mission_steps() + steps / missions / 10;
      const size_t known = census_.nodes.size();
      survey(std::move(guide), static_cast<int64_t>(missions), most_steps / 4);
      // On a long way the scouts can die out before they reach the rim.
      if (!done && !nearly && census_.nodes.size() == known)
        scouts = std::min(1.5 * scouts, most_scouts);
    }
    return false;
  }

  bool can_ignore() const {
    return spent_ <= most_steps / 2 && std::ranges::any_of(restlessness_, [&](int64_t changes) {
             return changes > census_.missions / 1000;
           });
  }

  // What missions change all the time makes many states and says little about a rare loss.
  bool ignore_a_feature() {
    if (!can_ignore()) return false;
    ignored_.push_back(
        static_cast<Feature>(std::ranges::max_element(restlessness_) - restlessness_.begin()));
    return true;
  }

  Guide aimed() const {
    const double copies = std::clamp(mission_steps() / 2, 4.0, 2000.0);
    Guide guide = flows().aimed_guide(copies);
    guide.ignored = ignored_;
    guide.steps = mission_steps() + 10 * steps_of_a_copy * copies;
    return guide;
  }

  QueueMachine machine_;
  const Task& task_;
  const Aim aim_;
  const uint64_t seed_;
  uint64_t surveys_ = 0;
  double spent_ = 0;
  Census census_;
  std::unordered_set<Key> calm_;
  std::vector<Feature> ignored_;
  std::vector<int64_t> restlessness_;
};

}  // namespace

std::optional<Pilot> run_pilot(const Kernel& kernel, const Task& task, const Aim& aim,
                               uint64_t seed, const Stop& stop) {
  machines_that_fit(*kernel.program, true);
  return Scout(kernel, task, aim, seed, stop).run();
}

}  // namespace nines::simulate
