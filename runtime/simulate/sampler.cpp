#include "runtime/simulate/sampler.h"

#include <cmath>

namespace nines::simulate {
namespace {

// Budgets are in nanoseconds of one core.
constexpr double block_budget = 2e6;
constexpr double first_look_budget = 3e5;
constexpr double glance_budget = 1e7;
constexpr double plain_trial_budget = 2e7;
constexpr double probe_budget = 3e8;
// Plain sampling that takes less than this is not worth a second kernel and a pilot.
constexpr double quick_alone = 2.5e8;
constexpr double quick_among_many = 3e7;
constexpr double affordable = 2e9;

constexpr double fewest_pilot_steps = 1e5;
constexpr double cost_of_a_pilot_step = 300;
constexpr double patience_if_slow = 10;  // where one copy may take thousands of steps
constexpr double splitting_overhead = 3.5;
// A share of the precision. Plain sampling is rejected if paths that it has hardly met give more.
constexpr double tolerable_miss = 0.1;
constexpr double most_overrun = 4;  // times the missions, to meet such ways
// Plain sampling makes fewer assumptions, so it is kept unless splitting is clearly quicker.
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
  return floor > 0 &&
         mean_interval(first_tally(task, totals), static_cast<double>(totals.missions)).high <
             floor;
}

bool is_roughly_known(const Task& task, const Totals& totals, double floor) {
  return effective_samples(first_tally(task, totals)) >= samples_of_a_probe ||
         is_below(task, totals, floor);
}

Sampling sampling_for(const Tally& tally) {
  return tally.observer < 0 ? Sampling::rare_losses : Sampling::rare_observed;
}

// A mission adds at most 1 to a probability, so its interval already allows for any path that plain
// missions have not met. Any other sum may hide a few huge terms.
bool may_hide_a_way(const Task& task) { return !task.tallies[0].aim.first_only; }

bool counts_losses(const Task& task) {
  return task.tallies[0].observer < 0 && !task.tallies[0].aim.by_amount;
}

// The value at which an observed quantity mostly stays, if one is in sight.
double baseline_of(const Design& design, double mean) {
  if (!design.start) return 0;
  return std::ranges::min({0.0, *design.start, std::round(mean)}, {},
                          [&](double value) { return std::abs(value - mean); });
}

SamplingMethod method_of(Pilot& pilot) {
  const Sampling sampling = sampling_for(pilot.importance.goal.tally);
  return {std::make_shared<ImportanceFunction>(std::move(pilot.importance)),
          std::make_shared<Coverage>(std::move(pilot.coverage)), sampling};
}

}  // namespace

void arm(Stop& stop, const SimulationOptions& options) {
  stop.interrupted = options.interrupted;
  if (options.time_limit > 1e9) return;
  const std::chrono::duration<double> limit(options.time_limit);
  stop.deadline = std::chrono::steady_clock::now() +
                  std::chrono::duration_cast<std::chrono::steady_clock::duration>(limit);
}

const Program& Sampler::program(const SamplingMethod& method) const {
  return method.sampling == Sampling::plain ? *study_.plain
                                            : *study_.kernel(method.sampling, stop_).program;
}

int64_t Sampler::fewest_missions(const SamplingMethod& method) const {
  return 2 * program(method).lanes;
}

double Sampler::cost(const SamplingMethod& method, const Totals& totals) const {
  return static_cast<double>(totals.steps) * program(method).step_cost *
         (method.importance ? splitting_overhead : 1);
}

Totals Sampler::run(const Task& task, const SamplingMethod& method, int64_t missions,
                    const Totals& before, const Executor::Advance& on_advance) {
  Batch batch{study_.kernel(method.sampling, stop_), &task, method.importance.get(), next_seed(),
              missions};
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

Totals Sampler::run_until(const Task& task, const SamplingMethod& method, double budget,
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

std::optional<Pilot> Sampler::pilot(const Design& design, double precision, double baseline,
                                    std::function<bool(const Coverage&)> wants_splitting,
                                    double most_steps) {
  const Tally& tally = design.task.tallies[0];
  const Kernel kernel = study_.kernel(sampling_for(tally), stop_);
  const Program& program = *kernel.program;
  const double ceiling = tally.aim.by_amount && program.bounds_amounts
                             ? std::min(design.ceiling, program.largest_amount)
                             : design.ceiling;
  const Goal goal{tally, ceiling, design.is_at_horizon, program.largest_amount, baseline};
  if (program.summarises() && most_steps == full_pilot_steps) most_steps *= patience_if_slow;
  // Copies measure only the distance from the baseline, for which the usual precision is enough.
  return run_pilot(kernel,
                   {design.task, goal, std::max(precision, options_.precision), next_seed(),
                    std::move(wants_splitting), most_steps, options_.threads},
                   stop_);
}

SamplingMethod Sampler::choose(const Design& design, double precision) {
  if (design.splitting == Design::SplittingUse::never) return {};
  if (design.splitting == Design::SplittingUse::if_possible) {
    std::optional<Pilot> found =
        options_.rare_sampling ? pilot(design, precision, 0) : std::nullopt;
    const SamplingMethod method = found ? method_of(*found) : SamplingMethod{};
    return method.is_covered(precision) ? method : SamplingMethod{};
  }
  if (options_.rare_sampling) return trial(design, precision).method;
  // Each loss counts 1, so a fixed number of plain missions skips the pilot's check for rare paths.
  if (!may_hide_a_way(design.task) || (options_.missions && counts_losses(design.task))) return {};
  const std::optional<Pilot> audit =
      pilot(design, precision, 0, [](const Coverage&) { return false; }, fewest_pilot_steps);
  return {nullptr, audit ? std::make_shared<Coverage>(audit->coverage) : nullptr};
}

double Sampler::quick_enough() const {
  return options_.is_one_of_many ? quick_among_many : quick_alone;
}

bool Sampler::has_slow_steps() { return study_.plain->shape == Shape::queue; }

// With `may_give_up`, it ends as soon as plain sampling is seen not to be quick.
Totals Sampler::plain_trial(const Task& task, double precision, double floor, bool may_give_up) {
  const double budget = floor > 0 && !options_.rare_sampling ? probe_budget : plain_trial_budget;
  return run_until(task, {}, budget, [&](const Totals& totals) {
    const double for_a_hit = cost({}, totals) / (first_tally(task, totals).hits + 4);
    return is_roughly_known(task, totals, floor) ||
           (may_give_up && for_a_hit * missions_for(1, precision) > quick_enough());
  });
}

// A lane kernel is slow to compile. It is not worth trying if unweighted missions of the kernel for
// rare events, which is then needed anyway, soon show that it would meet too few.
Totals Sampler::first_trial(const Task& task, double precision, double floor) {
  if (options_.rare_sampling && !has_slow_steps()) {
    const auto has_hit = [&](const Totals& totals) { return first_tally(task, totals).hits > 0; };
    Totals seen =
        run_until(task, {.sampling = sampling_for(task.tallies[0])}, first_look_budget, has_hit);
    if (!has_hit(seen)) return seen;
  }
  return plain_trial(task, precision, floor, options_.rare_sampling);
}

Sampler::Trial Sampler::trial(const Design& design, double precision,
                              std::optional<double> probed_floor) {
  const Task& task = design.task;
  const bool only_chooses = !probed_floor;
  const double floor = probed_floor.value_or(0);
  Trial plain{SamplingMethod{}, first_trial(task, precision, floor)};
  if (!options_.rare_sampling || is_below(task, plain.totals, floor)) return plain;

  const Column seen = first_tally(task, plain.totals);
  const auto tried = static_cast<double>(plain.totals.missions);
  const double each = cost({}, plain.totals) / tried;
  const double mean = seen.sum / tried;
  const double missions = missions_for(relative_variance(seen, plain.totals.missions), precision);
  const bool is_measured = seen.hits >= hits_to_measure;
  // Splitting gains little if the missions' spread is less than their distance from the baseline.
  const double baseline = baseline_of(design, mean);
  const bool is_even =
      seen.squares / tried - mean * mean < std::pow(mean - baseline, 2) && mean != baseline;
  const bool is_quick = is_measured && (is_even || missions * each < quick_enough());
  if (is_quick && !may_hide_a_way(task)) return plain;

  // Whether the ways that the trial has not met would make plain sampling take longer than this.
  const auto misses_a_way = [&](const Coverage& coverage, double budget = quick_alone) {
    const double most = std::max(most_overrun * missions, budget / each);
    return may_hide_a_way(task) &&
           (coverage.missed_by_plain(most, seen) > tolerable_miss * precision * std::abs(mean) ||
            missions_for(coverage.squares_of_large_ways(seen) / mean / mean, precision) > most);
  };
  // A value with a narrow range can hide little, wherever missions have not been.
  if (const Coverage range{.total = 1, .unexplored = infinity, .ceiling = design.ceiling};
      is_quick && design.start && !misses_a_way(range))
    return {{nullptr, std::make_shared<Coverage>(range)}, plain.totals};

  // The pilot may not take much longer than plain sampling would, unless it finds that unsafe.
  const double steps =
      std::clamp(is_measured ? missions * each / cost_of_a_pilot_step : infinity,
                 fewest_pilot_steps, is_quick ? fewest_pilot_steps : full_pilot_steps);
  bool wants_more = false;
  const auto wants_splitting = [&](const Coverage& coverage) {
    const bool is_whole = steps == full_pilot_steps || coverage.unexplored < precision / 2;
    wants_more = !is_whole && misses_a_way(coverage, affordable);
    return is_whole && (!is_quick || misses_a_way(coverage));
  };
  std::optional<Pilot> found = pilot(design, precision, baseline, wants_splitting, steps);
  if (wants_more) found = pilot(design, precision, baseline);
  if (!found) return plain;
  if (may_hide_a_way(task)) plain.method.coverage = std::make_shared<Coverage>(found->coverage);
  if (found->trial.missions == 0) return plain;

  // Plain sampling may be slow and yet the quicker, if a whole trial would meet a loss.
  if (!is_measured && counts_losses(task) && found->coverage.total * plain_trial_budget > each)
    plain.totals = plain_trial(task, precision, floor, false);
  const bool plain_will_do =
      first_tally(task, plain.totals).hits >= hits_to_measure && !misses_a_way(found->coverage);
  Trial rare{method_of(*found), std::move(found->trial)};
  const auto is_known = [&](const Totals& totals) { return is_roughly_known(task, totals, floor); };
  // With no rival to weigh it against, a choice needs only to see that it meets the reward.
  const auto is_enough = [&](const Totals& totals) {
    return only_chooses && !plain_will_do ? first_tally(task, totals).hits > 0 : is_known(totals);
  };
  if (!is_enough(rare.totals)) rare.totals = run_until(task, rare.method, probe_budget, is_enough);
  if (first_tally(task, rare.totals).hits == 0) return plain;
  if (!plain_will_do) return rare;

  // The cost of a mission times its variance: the work that a given precision takes.
  const auto work = [&](const Trial& trial) {
    const Column column = first_tally(task, trial.totals);
    const auto count = static_cast<double>(trial.totals.missions);
    const double part = column.sum / (column.sum + count * trial.method.baseline());
    return cost(trial.method, trial.totals) / count *
           relative_variance(column, trial.totals.missions) * part * part;
  };
  return rare.method.is_covered(precision) && clear_gain * work(rare) < work(plain) ? rare : plain;
}

Totals Sampler::glance(const Task& task) {
  return run_until(task, {}, glance_budget,
                   [](const Totals& totals) { return totals.missions >= glance_missions; });
}

Totals Sampler::probe(const Task& task, double floor) {
  const auto is_known = [&](const Totals& totals) { return is_roughly_known(task, totals, floor); };
  Trial found = trial({task}, probe_precision, floor);
  const bool is_cut_short = !found.method.importance && options_.rare_sampling &&
                            first_tally(task, found.totals).hits > 0 && !is_known(found.totals);
  return is_cut_short ? run_until(task, {}, probe_budget, is_known) : std::move(found.totals);
}

bool Sampler::affords(double steps) {
  const double missions =
      options_.missions ? static_cast<double>(*options_.missions) : missions_for(1, precision());
  return steps * study_.plain->step_cost * missions <= affordable;
}

}  // namespace nines::simulate
