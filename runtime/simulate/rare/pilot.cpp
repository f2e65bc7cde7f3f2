#include "runtime/simulate/rare/pilot.h"

#include "runtime/simulate/rare/coarsen.h"
#include "runtime/simulate/rare/exploration.h"
#include "runtime/simulate/rare/races.h"

namespace nines::simulate {
namespace {

// With more states than these a coarser abstraction is tried, or the last is given up.
constexpr size_t some_natural_states = 30;
constexpr size_t most_natural_states = 150;
constexpr size_t few_states = 3'000;
constexpr size_t many_states = 15'000;
constexpr size_t most_states = 60'000;

constexpr double steps_worth_bins = 2e6;
constexpr double depth_of_a_bin = 1.5;
constexpr double depth_of_fine_bins = 12;  // from which on there is more than one for each step
constexpr double most_binned_states = 10'000;
constexpr double most_bins = 48;
// A race with fewer steps than the first is not underrated by much. One with more firings than the
// second is, even with time bins.
constexpr double most_hidden_depth = 7;
constexpr double longest_race = 80;

// Whether unforced missions visit so many states that exploring from each would take too long.
bool has_too_many_natural_states(const Exploration& natural, const Abstraction& next) {
  const size_t states = natural.graph().places[0].size();
  const bool has_more = next.units > 0 || natural.solution().unexplored(true) > 0.1;
  return states > (has_more ? some_natural_states : most_natural_states);
}

// With the finest abstraction that has few enough states.
std::unique_ptr<Exploration> explore(MachinePool& machines, const PilotOrder& order,
                                     double& spent) {
  const auto has_merged = [](const Abstraction& a) { return !a.usual.empty() || a.units > 0; };
  for (Abstraction abstraction = finest(machines.program(), order.goal.tally);;) {
    auto found = std::make_unique<Exploration>(machines, order, abstraction, spent);
    std::optional<Abstraction> next = found->watch_nature();
    // Merging the usual counts loses little.
    const bool merges = next && has_merged(*next) && !has_merged(abstraction);
    const bool is_last = !next || spent > order.most_steps;
    const bool is_hopeless = found->graph().places[0].size() > few_states / 3 ||
                             (merges && has_too_many_natural_states(*found, *next));
    if (is_last || !is_hopeless) {
      const bool fits = found->explore(is_last ? most_states : merges ? few_states : many_states);
      if (fits || is_last || spent > order.most_steps) return found;
    }
    abstraction = std::move(*next);
  }
}

// The number of time bins. The chance of many failures within one wait depends on the time left.
int bins_for(const Exploration& found, Deadline deadline, bool for_hidden_race) {
  const double depth = std::max(mean_depth(deadline, found.solution()),
                                for_hidden_race ? hidden_depth(deadline, found.solution()) : 0);
  const double wanted = std::max(depth / depth_of_a_bin, depth * depth / depth_of_fine_bins);
  const double room = most_binned_states / static_cast<double>(found.graph().nodes.size());
  const auto bins = static_cast<int>(std::min({wanted, room, most_bins}));
  return bins > (found.needed() > steps_worth_bins ? 2 : 4) ? bins : 1;
}

bool hides_a_race(const Exploration& found) {
  return std::ranges::any_of(std::array{Deadline::wait, Deadline::horizon}, [&](Deadline deadline) {
    return hidden_depth(deadline, found.solution()) > most_hidden_depth;
  });
}

// What the first exploration has shown to be worth telling apart, if anything.
std::optional<Abstraction> finer(const Exploration& found, const Program& program,
                                 const Tally& tally, bool for_hidden_race) {
  Abstraction next = found.abstraction();
  std::vector<CutSetFamily> fatal = rare_fatal_sets(found.graph(), program);
  next.time_bins = next.times_waits ? bins_for(found, Deadline::wait, for_hidden_race) : 1;
  next.horizon_bins = bins_for(found, Deadline::horizon, for_hidden_race);
  if (next.time_bins == 1 && next.horizon_bins == 1 && fatal.empty()) return std::nullopt;
  // Winning a race depends on every step, so the usual counts must be told apart too.
  if (for_hidden_race) next.usual.clear();
  if (!fatal.empty()) next.cut_sets = index_cut_sets(program, tally, std::move(fatal));
  next.tables = std::make_shared<HazardTables>();
  return next;
}

}  // namespace

std::optional<Pilot> run_pilot(const Kernel& kernel, const PilotOrder& order, const Stop& stop) {
  MachinePool machines(kernel, stop, order.threads);
  double spent = 0;
  std::unique_ptr<Exploration> best = explore(machines, order, spent);
  if (!(best->solution().total() > 0)) return std::nullopt;
  Coverage coverage = coverage_of(best->solution());
  coverage.doubt = best->doubt();
  const std::string race_doubt =
      "a loss could also come from a long run of events before a deadline, which was not covered";
  if (Coverage asked = coverage; order.wants_splitting) {
    if (hides_a_race(*best)) asked.doubt = race_doubt;
    if (!order.wants_splitting(asked)) return Pilot{.coverage = std::move(asked)};
  }

  best->tune();
  bool misses_a_race = hides_a_race(*best);
  if (const std::optional<Abstraction> next =
          finer(*best, *kernel.program, order.goal.tally, misses_a_race)) {
    auto second = std::make_unique<Exploration>(machines, order, *next, spent);
    second->watch_nature();
    const auto is_hopeless = [&] {
      return misses_a_race && longest_run(second->solution()) > longest_race;
    };
    if (!is_hopeless() && second->explore(most_states) && second->solution().total() > 0 &&
        !is_hopeless()) {
      misses_a_race &= next->time_bins == 1 && next->horizon_bins == 1;
      best = std::move(second);
      best->tune();
    }
  }
  if (misses_a_race) coverage.doubt = race_doubt;
  best->try_more_copies();
  while (best->is_worth_tuning()) best->tune();
  Pilot pilot = best->finish();
  pilot.coverage.doubt = coverage.doubt;
  return pilot;
}

}  // namespace nines::simulate
