// The shares of the ways to a loss, from the histories of weighted losses. Naming a history's way
// is slow, so light ones are first thinned by Russian roulette.
#include <algorithm>
#include <cmath>
#include <future>
#include <map>

#include "runtime/distributions/instant.h"
#include "runtime/simulate/machine/memory.h"
#include "runtime/simulate/rare/pilot.h"
#include "runtime/simulate/rare/splitting.h"
#include "runtime/simulate/sampler.h"

namespace nines::simulate {
namespace {

constexpr double pilot_precision = 0.04;
constexpr double coarseness = 3;  // a share's half-width, over the precision that was asked
constexpr int64_t blocks_in_a_round = 8;
constexpr double first_named = 400;  // histories, in the first round
constexpr double fewest_missions_with_a_loss = 24;
constexpr int asked_what_waits = 2;  // times for each way in a block
constexpr size_t most_ways = 100;

using WayKey = std::pair<std::vector<std::string>, std::string>;

// Over missions, with x the weight of this way in one and t that of all ways.
struct WaySums {
  double x = 0;
  double xx = 0;
  double xt = 0;
  int asked = 0;
  std::map<std::string, int> waiting;
};

struct Sums {
  std::map<WayKey, WaySums> ways;
  Column total;
  double squares_of_losses = 0;
  int64_t missions = 0;

  void merge(const Sums& other) {
    for (const auto& [key, more] : other.ways) {
      WaySums& own = ways[key];
      own.x += more.x;
      own.xx += more.xx;
      own.xt += more.xt;
      own.asked += more.asked;
      for (const auto& [event, times] : more.waiting) own.waiting[event] += times;
    }
    total.merge(other.total);
    squares_of_losses += other.squares_of_losses;
    missions += other.missions;
  }

  // Wilson's interval, with the sample size that would give the ratio's variance.
  report::Way way_of(const WayKey& key, const WaySums& own) const {
    const double p = std::min(1.0, own.x / total.sum);
    const double variance =
        (own.xx - 2 * p * own.xt + p * p * total.squares) / total.sum / total.sum;
    double n = total.sum * total.sum / squares_of_losses;
    if (variance > 0 && p * (1 - p) > 1e-9) n = std::min(n, p * (1 - p) / variance);
    const double z = normal_quantile * normal_quantile / n;
    const double middle = (p + z / 2) / (1 + z);
    const double reach = std::sqrt(z * p * (1 - p) + z * z / 4) / (1 + z);
    report::Way way{key.first,
                    key.second,
                    {},
                    p,
                    std::clamp(middle - reach, 0.0, p),
                    std::clamp(middle + reach, p, 1.0)};
    for (const auto& [event, times] : own.waiting) {
      if (2 * times > own.asked) way.waiting.push_back(event);
    }
    return way;
  }

  std::vector<report::Way> ranked() const {
    std::vector<report::Way> all;
    all.reserve(ways.size());
    for (const auto& [key, own] : ways) all.push_back(way_of(key, own));
    std::ranges::stable_sort(all, std::greater(), &report::Way::share);
    return all;
  }
};

class WayFinder {
 public:
  WayFinder(const SimulationProblem& study, const SimulationOptions& options,
            const WayNamer& name_way)
      : study_(study), options_(options), name_way_(name_way) {
    const Question& question = study.questions[0];
    const double end = end_of_instant(question.time);
    task_ = task_for(
        {{.aim = {question.estimand.is_probability(), false, question.cause}, .to = end}}, end);
    arm(stop_, options);
  }

  FoundWays run() {
    FoundWays found;
    try {
      if (!study_.questions[0].impossible) found.shortfall = sample();
    } catch (const Stopped&) {
      const bool interrupted = stop_.interrupted && *stop_.interrupted;
      found.shortfall = std::string(interrupted ? "interrupted" : "the time limit came") +
                        " before the shares were precise";
    }
    found.ways = sums_.ranked();
    if (found.ways.size() > most_ways) found.ways.resize(most_ways);
    const Interval total = sums_.missions > 0
                               ? mean_interval(sums_.total, static_cast<double>(sums_.missions))
                               : Interval{};
    found.total = {total.value, total.low, total.high, Engine::simulate};
    return found;
  }

 private:
  // Gives the reason, if any, to doubt the shares.
  std::string sample() {
    kernel_ = study_.kernel(Sampling::rare_losses, stop_);
    const Tally& tally = task_.tallies[0];
    std::optional<Pilot> pilot =
        run_pilot(kernel_,
                  {.task = task_,
                   .goal = {tally},
                   .precision = pilot_precision,
                   .seed = next_seed(),
                   .most_steps = full_pilot_steps * (kernel_.program->summarises() ? 10 : 1),
                   .threads = options_.threads},
                  stop_);
    if (!pilot) return "";
    importance_ = options_.rare_sampling
                      ? std::move(pilot->importance)
                      : ImportanceFunction{{.cut_sets = index_cut_sets(*kernel_.program, tally)}};
    double mean = pilot->coverage.total;
    const double target = coarseness * options_.precision;
    double named = first_named;
    for (double missions = 4 * blocks_in_a_round;;) {
      run_round(static_cast<int64_t>(std::ceil(missions / blocks_in_a_round)),
                mean * missions / named);
      double widest =
          sums_.total.hits < fewest_missions_with_a_loss || !is_well_spread_enough() ? infinity : 0;
      for (const report::Way& way : sums_.ranked())
        widest = std::max({widest, way.high - way.share, way.share - way.low});
      if (widest <= target) break;
      if (sums_.total.hits >= fewest_missions_with_a_loss)
        mean = sums_.total.sum / static_cast<double>(sums_.missions);
      // Each mission keeps its rate of named histories, so that rounds weigh alike.
      const double growth = std::clamp(1.1 * std::pow(widest / target, 2) - 1, 0.25, 3.0);
      const double more = std::min(1e12, growth * static_cast<double>(sums_.missions));
      named *= more / missions;
      missions = more;
    }
    if (!pilot->coverage.doubt.empty()) return pilot->coverage.doubt;
    return pilot->coverage.unexplored > std::max(target, pilot_precision)
               ? "the model has too many states to explore, so a way may be missing"
               : "";
  }

  bool is_well_spread_enough() const { return sums_.total.largest < 0.2 * sums_.total.sum; }

  void run_round(int64_t block_missions, double least_weight) {
    std::vector<Sums> blocks(blocks_in_a_round);
    const uint64_t seed = next_seed();
    std::atomic<int64_t> next = 0;
    const auto take_turns = [&] {
      QueueMachine machine(kernel_, stop_);
      for (int64_t i = next++; i < blocks_in_a_round; i = next++)
        blocks[i] = run_block(machine, {derive_seed(seed, i), block_missions}, least_weight);
    };
    const auto threads = std::min<int64_t>(
        {options_.threads, blocks_in_a_round, machines_that_fit(*kernel_.program, true)});
    std::vector<std::future<void>> others;
    for (int64_t i = 1; i < threads; ++i)
      others.push_back(std::async(std::launch::async, take_turns));
    take_turns();
    for (std::future<void>& other : others) other.get();
    for (const Sums& block : blocks) sums_.merge(block);
  }

  Sums run_block(QueueMachine& machine, const Block& block, double least_weight) const {
    Sums sums{.missions = block.missions};
    std::map<int64_t, std::map<WaySums*, double>> by_mission;
    std::map<int64_t, double> totals;
    Random random(derive_seed(block.seed, 1));
    Splitting splitting(machine, task_, importance_, block);
    splitting.show_losses_to([&](std::span<const Happening> history, const Loss& loss) {
      const double reward = loss.time <= task_.horizon ? task_.tallies[0].aim.reward(loss) : 0;
      if (!(random.uniform() * least_weight < reward)) return;
      stop_.check();
      const double weight = std::max(reward, least_weight);
      const report::Way way = name_way_(history, false);
      WaySums& own = sums.ways[{way.events, way.cause}];
      if (own.asked < asked_what_waits) {
        ++own.asked;
        for (const std::string& event : name_way_(history, true).waiting) ++own.waiting[event];
      }
      by_mission[loss.mission][&own] += weight;
      totals[loss.mission] += weight;
      sums.squares_of_losses += weight * weight;
    });
    splitting.run();
    for (const auto& [mission, weights] : by_mission) {
      sums.total.add(totals[mission]);
      for (const auto& [own, x] : weights) {
        own->x += x;
        own->xx += x * x;
        own->xt += x * totals[mission];
      }
    }
    return sums;
  }

  uint64_t next_seed() { return derive_seed(derive_seed(options_.seed, ~uint64_t{1}), seeds_++); }

  const SimulationProblem& study_;
  const SimulationOptions& options_;
  const WayNamer& name_way_;
  Task task_;
  Stop stop_;
  Kernel kernel_;
  ImportanceFunction importance_;
  Sums sums_;
  uint64_t seeds_ = 0;
};

}  // namespace

FoundWays find_ways(const SimulationProblem& study, const SimulationOptions& options,
                    const WayNamer& name_way) {
  return WayFinder(study, options, name_way).run();
}

}  // namespace nines::simulate
