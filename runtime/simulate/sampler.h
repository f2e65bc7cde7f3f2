// Chooses between plain and rare-event sampling by trying both, and cuts missions into blocks.
#pragma once

#include <functional>
#include <memory>

#include "runtime/simulate/estimate/estimator.h"
#include "runtime/simulate/executor.h"
#include "runtime/simulate/rare/pilot.h"
#include "runtime/simulate/study.h"

namespace nines::simulate {

struct SamplingMethod {
  std::shared_ptr<const ImportanceFunction> importance;  // null for plain sampling
  std::shared_ptr<const Coverage> coverage;              // null where nothing can be missed
  Sampling sampling = Sampling::plain;                   // which kernel

  double baseline() const { return importance ? importance->goal.baseline : 0; }
  // What the pilot has left unexplored is small beside this precision.
  bool is_covered(double precision) const {
    return !coverage || (coverage->doubt.empty() && coverage->unexplored < precision / 2);
  }
};

// Sets the deadline from now.
void arm(Stop& stop, const SimulationOptions& options);

class Sampler final : public Prober {
 public:
  Sampler(const SimulationProblem& study, const SimulationOptions& options, Executor& executor,
          const Stop& stop)
      : study_(study), options_(options), executor_(executor), stop_(stop) {}

  // The quicker of the ways that the design and the options allow, to that precision. Throws
  // Stopped.
  SamplingMethod choose(const Design& design, double precision);

  // `before` is what the same kind of missions have given so far, which tells how long they take.
  // Gives fewer missions if it has to stop.
  Totals run(const Task& task, const SamplingMethod& method, int64_t missions, const Totals& before,
             const Executor::Advance& on_advance = {});
  int64_t fewest_missions(const SamplingMethod& method) const;
  // In nanoseconds of one core, roughly.
  double cost(const SamplingMethod& method, const Totals& totals) const;

  Totals glance(const Task& task) override;
  Totals probe(const Task& task, double floor) override;
  bool affords(double steps) override;
  bool has_slow_steps() override;
  double precision() const override { return options_.precision; }

 private:
  struct Trial {
    SamplingMethod method;
    Totals totals;
  };

  const Program& program(const SamplingMethod& method) const;
  std::optional<Pilot> pilot(const Design& design, double precision, double baseline,
                             std::function<bool(const Coverage&)> wants_splitting = {},
                             double most_steps = full_pilot_steps);
  double quick_enough() const;
  Totals plain_trial(const Task& task, double precision, double floor, bool may_give_up);
  Totals first_trial(const Task& task, double precision, double floor);
  Trial trial(const Design& design, double precision, std::optional<double> probed_floor = {});
  Totals run_until(const Task& task, const SamplingMethod& method, double budget,
                   const std::function<bool(const Totals&)>& is_enough);
  // Distinct from the seeds of release 0.1.0, since a checkpoint may hold its missions too.
  uint64_t next_seed() { return derive_seed(derive_seed(options_.seed, ~uint64_t{0}), seeds_++); }

  const SimulationProblem& study_;
  const SimulationOptions& options_;
  Executor& executor_;
  const Stop& stop_;
  uint64_t seeds_ = 0;
};

}  // namespace nines::simulate
