#include "compiler/core/short_runs.h"

#include <algorithm>
#include <chrono>

#include "runtime/host/parallel.h"

namespace nines::core {
namespace {

constexpr auto short_run = std::chrono::seconds(1);
// A run that is not done by then starts again in its turn, with all threads and its whole limit.
constexpr double seconds_side_by_side = 5;

}  // namespace

void simulate_short_runs(Worker& worker, std::span<Job* const> jobs) {
  if (jobs.size() < 3 || !worker.engines().simulates_side_by_side || worker.checkpoint()) return;
  const int threads = threads_of(jobs[0]->method);
  if (threads == 1) return;
  // The first shows whether they are short.
  const auto start = std::chrono::steady_clock::now();
  worker.set_position(0, jobs.size());
  Job first = *jobs[0];
  jobs[0]->outcome = worker.simulate(first);
  if (jobs[0]->outcome && jobs[0]->outcome->was_stopped) return;
  std::atomic<bool> are_short = std::chrono::steady_clock::now() - start < short_run;

  Worker quiet(worker.engines(), {worker.control().cancelled});
  std::atomic<size_t> done = 1;
  const std::span<Job* const> rest = jobs.subspan(1);
  for_each_index(rest.size(), threads, [&](size_t i) {
    if (!are_short || worker.is_cancelled()) return;
    Job job = *rest[i];
    job.method.threads = std::max(1, threads / static_cast<int>(rest.size()));
    job.method.time_limit = std::min(time_limit_of(job.method), seconds_side_by_side);
    std::optional<simulate::SimulationOutcome> outcome = quiet.simulate(job);
    if (outcome && outcome->was_stopped && !worker.is_cancelled()) {
      are_short = false;
      return;
    }
    rest[i]->outcome = std::move(outcome);
    worker.set_position(done++, jobs.size());
    worker.show(job, 1, "");
  });
}

}  // namespace nines::core
