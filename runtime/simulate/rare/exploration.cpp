#include "runtime/simulate/rare/exploration.h"

#include <bit>
#include <utility>

#include "runtime/simulate/rare/allocation.h"
#include "runtime/simulate/rare/coarsen.h"

namespace nines::simulate {
namespace {

constexpr int64_t natural_missions = 400;
constexpr double natural_steps = 1e5;

constexpr double deepening = 1e-4;
constexpr double least_flow = 1e-140;      // its square must not underflow
constexpr double unexplored_share = 0.02;  // of the precision
constexpr double fewest_scouts = 6;
constexpr double first_seekers = 200;
constexpr double most_seekers = 50'000;
constexpr double thrift_if_slow = 0.4;
constexpr int most_rounds = 200;
constexpr int most_stalls = 12;
constexpr int stalls_for_borrowed = 2;
constexpr double edges_solved_in_a_step = 40;
// A reward that a mission can gather again and again is looked for this much further, while that
// takes few steps.
constexpr double further_for_counts = 1e-3;
constexpr double further_for_amounts = 1e-8;
constexpr double few_steps = 1e5;
// A wider round finds outcomes that few copies meet.
constexpr double wide_steps = 6e4;
constexpr double steps_of_a_slow_copy = 100;
constexpr double steps_for_choices = 2e6;
constexpr double copies_for_an_outcome = 6;
constexpr double rough_precision = 0.12;
// Each part of a round sends its own scouts, so there are few.
constexpr double most_parts = 4;
constexpr double missions_of_a_part = 3;
constexpr double steps_of_a_part = 8e3;

}  // namespace

std::optional<Abstraction> Exploration::watch_nature() {
  Uses uses;
  survey(blank(), {natural_missions, natural_steps}, infinity, &uses);
  regenerating_ = regeneration_set(graph_);
  solve();
  double time = 0;
  for (const TransitionGraph::Node& node : graph_.nodes) time += node.natural_time;
  return coarser(abstraction_, machines_.program(), uses, graph_.missions, time);
}

bool Exploration::explore(size_t most_states) {
  most_states_ = most_states;
  if (!close(1, true)) return false;
  if (!order_.goal.tally.aim.first_only)
    close(order_.goal.ceiling == 1 ? further_for_counts : further_for_amounts, false);
  raise_floor();
  if (spent_ < order_.most_steps) widen();
  return close(1, false);
}

std::string Exploration::doubt() const {
  const Program& program = machines_.program();
  if (std::ranges::any_of(program.laws, hides_branches))
    return "the rare branches of a `mixture` whose numbers keep changing are not covered";
  if (tells_members_apart() &&
      solution_->unseen_choices() * solution_->ceiling() > solution_->total() / 3) {
    return std::string(program.reads_sets ? "the model reads" : "`take` can choose") +
           " so many sets of members that a fatal one may not have been covered";
  }
  // A date is forced only with all lives lasting until then, so one life that does is not found.
  for (int clock : graph_.fixed_ages) {
    const auto is_reached = [&](const GraphSolution::Edge& edge) {
      return edge.channel.clock == clock && edge.flow > tolerable_leftover * allowed();
    };
    if (std::ranges::none_of(solution_->edges(), is_reached))
      return "the model asks about an age that hardly any part reaches, which was not covered";
  }
  for (size_t site = 0; site < program.comparisons.size(); ++site) {
    const auto matters = [&](bool outcome) {
      return solution_->flow_with(site, outcome) > tolerable_leftover * allowed();
    };
    if (matters(false) != matters(true))
      return program.comparisons[site] +
             " always came out the same, so its other outcome was not covered";
  }
  return {};
}

// It does not depend on the number of threads, so neither do the digits.
size_t Exploration::parts_for(double missions, double steps) {
  const double parts = std::min(missions / missions_of_a_part, steps / steps_of_a_part);
  return std::bit_floor(static_cast<size_t>(std::clamp(parts, 1.0, most_parts)));
}

Totals Exploration::run(const ImportanceFunction& importance, const Round& round,
                        std::deque<Survey>* surveys, Uses* uses) {
  // `spent_` differs for each run within a pilot, so it gives each its own seed.
  const uint64_t seed = derive_seed(order_.seed, static_cast<uint64_t>(spent_));
  const auto parts = static_cast<int64_t>(round.parts);
  std::vector<Totals> each(round.parts);
  machines_.for_each_part(round.parts, [&](QueueMachine& machine, size_t part) {
    const bool has_spare = static_cast<int64_t>(part) < round.missions % parts;
    const Block block{derive_seed(seed, part), round.missions / parts + has_spare};
    Splitting splitting(machine, order_.task, importance, block);
    if (uses) splitting.key().note_uses(*uses);
    each[part] = splitting.run(round.steps / static_cast<double>(parts),
                               surveys ? &(*surveys)[part] : nullptr);
  });
  Totals totals;
  for (const Totals& part : each) totals.merge(part);
  spent_ += static_cast<double>(totals.steps);
  return totals;
}

Exploration::Surveyed Exploration::survey(const ImportanceFunction& importance, const Round& round,
                                          double least_weight, Uses* uses) {
  const auto wanted = solution_ ? solution_->open_nodes(floor_) : std::unordered_set<Key>();
  std::deque<Survey> parts;
  while (parts.size() < round.parts)
    parts.emplace_back(least_weight / static_cast<double>(round.parts), wanted, most_states_);
  Totals totals = run(importance, round, &parts, uses);
  Survey& seen = parts[0];
  for (size_t i = 1; i < parts.size(); ++i) seen.merge(parts[i]);
  solution_.reset();
  graph_.absorb(seen.graph);
  return {std::move(totals), seen.squares_of_copies / seen.rewarded / seen.rewarded};
}

void Exploration::solve() {
  solution_.emplace(graph_, regenerating_, order_.goal, machines_.program().summarises());
  spent_ += solution_->work() / edges_solved_in_a_step;
  machines_.check_stop();
}

// Iterative deepening on the flow, until the unexplored flow is this share of what is allowed.
// After a few stalls, edges that borrow another's outcomes count as explored.
bool Exploration::close(double share, bool with_borrowed) {
  double seekers = 0;
  double least_left = infinity;
  for (int round = 0, stalls = 0; round < most_rounds && stalls < most_stalls; ++round) {
    if (stalls == stalls_for_borrowed && std::exchange(with_borrowed, false)) least_left = infinity;
    const bool is_stuck = stalls > stalls_for_borrowed;
    const bool is_too_large = graph_.nodes.size() > most_states_;
    const double left = solution_->unexplored(with_borrowed);
    if (left <= std::max((is_stuck ? tolerable_leftover : share) * allowed(), least_flow)) break;
    if (share < 1 && (spent_ > few_steps || is_stuck || is_too_large)) break;
    if (is_too_large) return false;
    if (spent_ > order_.most_steps) break;
    // Lower the floor only once the edges above it are explored, or progress has stalled.
    const double wanted = solution_->threshold(share * allowed() / 2) / 4;
    if (left < floor_ / deepening || stalls > 1)
      floor_ = std::clamp(wanted, std::max(floor_ * deepening, least_flow), floor_);
    const bool has_stalled = left > least_left / 2;
    stalls = has_stalled ? stalls + 1 : 0;
    least_left = std::min(least_left, left);
    // The edges still open are in states that were reached by luck, so aim copies at them.
    seekers = has_stalled ? std::clamp(2 * seekers, first_seekers, most_seekers) : seekers / 4;
    const double thrift = machines_.program().summarises() ? thrift_if_slow : 1;
    spread(thrift * fewest_scouts, 0, has_stalled ? thrift * thrift * seekers : 0);
  }
  return true;
}

// Sends so many copies down every edge with more than the floor's flow, and `seekers` towards what
// is unexplored.
void Exploration::spread(double copies, double for_choices, double seekers) {
  if (!(solution_->unexplored(false) > least_flow)) seekers = 0;
  if (seekers > 0) solution_->aim_at_unexplored();
  const double steps = (copies * edges() + seekers * steps_of_a_copy) * steps_of_a_copy;
  const double missions =
      std::clamp(std::ceil(steps / (4 * mission_steps())), 1.0, 8 * copies + seekers / 10);
  ImportanceFunction importance = blank();
  allocate(*solution_,
           {.aimed = seekers / missions,
            .defensive = copies / missions,
            .least_flow = floor_,
            .for_each_outcome = for_choices > 0 ? copies_for_an_outcome / missions : 0,
            .most_for_a_choice = for_choices / missions,
            .known_trials = enough_trials,
            .is_capped = false},
           importance);
  importance.steps = mission_steps() + (std::max(steps, few_steps) + for_choices) / missions / 10;
  const size_t parts = parts_for(missions, steps + missions * mission_steps());
  survey(importance, {static_cast<int64_t>(missions), order_.most_steps / 4, parts},
         floor_ * missions);
  solve();
}

void Exploration::widen() {
  const auto choices =
      static_cast<double>(std::ranges::count_if(solution_->edges(), [&](const auto& edge) {
        return edge.seen->variety > 0 && edge.flow > floor_;
      }));
  const bool chooses =
      choices > 0 && tells_members_apart() && abstraction_.cut_sets->learnt.empty();
  const double each = machines_.program().summarises() ? steps_of_a_slow_copy : steps_of_a_copy;
  spread(std::max(2 * fewest_scouts, effort() * wide_steps / (each * edges())),
         chooses ? steps_for_choices / (each * choices) : 0);
}

void Exploration::raise_floor() { floor_ = std::max(floor_, allowed() / (4 * edges())); }

// The unexplored flow that could not matter.
double Exploration::allowed() const {
  if (!solution_->has_reward_inside()) return 0;
  return unexplored_share * std::min(order_.precision, 0.05) * solution_->total() /
         solution_->ceiling();
}

bool Exploration::tells_members_apart() const {
  const Program& program = machines_.program();
  return program.reads_sets || !program.cut_sets.empty() || program.summarises() ||
         std::ranges::any_of(program.slots, [](const Slot& slot) {
           return slot.kept && slot.size > 1 && slot.lumping != Lumping::no;
         });
}

double Exploration::mission_steps() const {
  return static_cast<double>(graph_.natural_steps) / static_cast<double>(graph_.missions);
}

double Exploration::edges() const {
  const auto matters = [&](const GraphSolution::Edge& edge) { return edge.flow > floor_; };
  return static_cast<double>(1 + std::ranges::count_if(solution_->edges(), matters));
}

// A rough estimate deserves a shorter pilot.
double Exploration::effort() const { return order_.precision > rough_precision ? 0.25 : 1; }

}  // namespace nines::simulate
