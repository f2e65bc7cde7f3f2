#include "runtime/simulate/sampler.h"

#include <cmath>

#include "runtime/simulate/rare/pilot.h"

namespace nines::simulate {
namespace {

// Budgets are in nanoseconds of one core.
constexpr double block_budget = 2e6;
constexpr double glance_budget = 1e7;
constexpr double plain_trial_budget = 2e7;
constexpr double probe_budget = 3e8;
// Plain sampling that takes less than this is not worth a second kernel and a pilot.
constexpr double quick_enough = 2.5e8;
constexpr double affordable = 2e9;

constexpr double branching_overhead = 2.5;
// Plain sampling rests on less, so it is kept unless branching is clearly quicker.
constexpr double clear_gain = 2;
constexpr int64_t glance_missions = 256;
constexpr double probe_precision = 0.15;
constexpr double samples_of_a_probe = 170;
constexpr double hits_to_measure = 10;
constexpr int64_t fewest_blocks = 16;

double missions_for(double relative_variance, double precision) {
  return relative_variance * std::pow(normal_quantile / precision, 2);
}

double relative_variance(const Column& column, int64_t missions) {
  const auto n = static_cast<double>(missions);
  // The floor is the allowance that intervals make for what has not been seen.
  return std::max(0.02, n / std::max(1.0, effective_samples(column)) - 1);
}

Column first_tally(const Task& task, const Totals& totals) {
  if (totals.columns.empty()) return {};
  return accumulated(std::span(totals.columns).first(task.tallies[0].columns())).back();
}

bool is_below(const Task& task, const Totals& totals, double floor) {
  return mean_interval(first_tally(task, totals), static_cast<double>(totals.missions)).high <
         floor;
}

bool is_roughly_known(const Task& task, const Totals& totals, double floor) {
  return effective_samples(first_tally(task, totals)) >= samples_of_a_probe ||
         is_below(task, totals, floor);
}

}  // namespace

void arm(Stop& stop, const Options& options) {
  stop.interrupted = options.interrupted;
  if (options.time_limit > 1e9) return;
  const std::chrono::duration<double> limit(options.time_limit);
  stop.deadline = std::chrono::steady_clock::now() +
                  std::chrono::duration_cast<std::chrono::steady_clock::duration>(limit);
}

Kernel Sampler::kernel(const Method& method) const {
  return study_.kernel(method.guide ? Sampling::rare : Sampling::plain, stop_);
}

int64_t Sampler::fewest_missions(const Method& method) const {
  return 2 * kernel(method).program->lanes;
}

double Sampler::cost(const Method& method, const Totals& totals) const {
  return static_cast<double>(totals.steps) * kernel(method).program->step_cost *
         (method.guide ? branching_overhead : 1);
}

Totals Sampler::run(const Task& task, const Method& method, int64_t missions, const Totals& before,
                    const Executor::Advance& on_advance) {
  Batch batch{kernel(method), &task, method.guide.get(), next_seed(), missions};
  // Lanes stand idle at the end of a block, so they want many missions each.
  const int64_t lanes = batch.kernel.program->lanes;
  const int64_t smallest = lanes > 1 ? std::clamp(missions / 2, lanes, 16 * lanes) : 1;
  batch.block_missions = smallest;
  if (before.steps > 0) {
    // A block's totals should cost little beside its missions.
    const double budget = block_budget + 500 * static_cast<double>(before.columns.size());
    const double fitting = budget * static_cast<double>(before.missions) / cost(method, before);
    batch.block_missions =
        std::max(smallest, std::min(static_cast<int64_t>(fitting), missions / fewest_blocks));
  }
  return executor_.run(batch, on_advance);
}

Totals Sampler::run_until(const Task& task, const Method& method, double budget,
                          const std::function<bool(const Totals&)>& is_enough) {
  Totals totals;
  for (int64_t missions = fewest_missions(method);;) {
    const Totals more = run(task, method, missions, totals);
    if (more.missions < missions) throw Stopped();
    totals.merge(more);
    const double left = budget / cost(method, totals) - 1;
    if (left < 0.25 || is_enough(totals)) return totals;
    missions =
        static_cast<int64_t>(std::ceil(static_cast<double>(totals.missions) * std::min(left, 3.0)));
  }
}

std::optional<Sampler::Trial> Sampler::pilot(const Task& task) {
  std::optional<Pilot> found = run_pilot(study_.kernel(Sampling::rare, stop_), task,
                                         task.tallies[0].aim, next_seed(), stop_);
  if (!found) return std::nullopt;
  const Method method{std::make_shared<Guide>(std::move(found->guide)), found->doubt};
  return Trial{method, std::move(found->trial)};
}

Method Sampler::branch(const Task& task) {
  const std::optional<Trial> found = options_.rare_sampling ? pilot(task) : std::nullopt;
  return found && found->method.doubt.empty() ? found->method : Method{};
}

bool Sampler::has_slow_steps() { return kernel({}).program->shape == Shape::queue; }

Sampler::Trial Sampler::trial(const Task& task, double precision, double floor) {
  const auto is_known = [&](const Totals& totals) { return is_roughly_known(task, totals, floor); };
  const double budget = options_.rare_sampling ? plain_trial_budget : probe_budget;
  Trial plain{Method{}, run_until(task, {}, budget, is_known)};
  const Column seen = first_tally(task, plain.totals);
  const bool is_measured = seen.hits >= hits_to_measure;
  // The cost of a mission times its variance: the work that a given precision takes.
  const auto work = [&](const Trial& trial) {
    return cost(trial.method, trial.totals) / static_cast<double>(trial.totals.missions) *
           relative_variance(first_tally(task, trial.totals), trial.totals.missions);
  };
  if (!options_.rare_sampling || is_below(task, plain.totals, floor) ||
      (is_measured && missions_for(work(plain), precision) < quick_enough)) {
    return plain;
  }

  std::optional<Trial> rare = pilot(task);
  if (!rare) return plain;
  if (!is_known(rare->totals)) rare->totals = run_until(task, rare->method, probe_budget, is_known);
  if (first_tally(task, rare->totals).hits == 0) return plain;
  // Plain sampling that sees losses will get there in the end, and is beyond doubt.
  const bool is_better = rare->method.doubt.empty() && clear_gain * work(*rare) < work(plain);
  return is_better || !is_measured ? *rare : plain;
}

Totals Sampler::glance(const Task& task) {
  return run_until(task, {}, glance_budget,
                   [](const Totals& totals) { return totals.missions >= glance_missions; });
}

Totals Sampler::probe(const Task& task, double floor) {
  const auto is_known = [&](const Totals& totals) { return is_roughly_known(task, totals, floor); };
  Trial found = trial(task, probe_precision, floor);
  const bool is_cut_short = !found.method.guide && options_.rare_sampling &&
                            first_tally(task, found.totals).hits > 0 && !is_known(found.totals);
  return is_cut_short ? run_until(task, {}, probe_budget, is_known) : std::move(found.totals);
}

bool Sampler::affords(double steps) {
  const double missions =
      options_.missions ? static_cast<double>(*options_.missions) : missions_for(1, precision());
  return steps * kernel({}).program->step_cost * missions <= affordable;
}

}  // namespace nines::simulate
