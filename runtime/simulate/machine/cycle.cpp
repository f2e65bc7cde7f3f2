#include "runtime/simulate/machine/cycle.h"

#include <ranges>

namespace nines::simulate {
namespace {

// No sampler gives a rarer draw: uniform numbers stop at 2^-53.
constexpr double greatest_hazard = 37;
// The search for a gap takes exp(rate * reach) draws.
constexpr double most_arrivals_in_reach = 2.5;

}  // namespace

Cycle::Cycle(const Program& program, const Clock& clock, std::vector<Stream>& streams,
             const Stop& stop)
    : waits_{&streams[clock.laws[0]], &streams[clock.laws[1]]},
      exponentials_(&streams[unit_exponential_law]),
      stop_(&stop) {
  double fewest = most_arrivals_in_reach;
  for (bool quiet : {false, true}) {
    const Law& wait = program.laws[clock.laws[quiet]];
    const Law& other = program.laws[clock.laws[!quiet]];
    const auto rate = constant_hazard(wait.distribution);
    const double reach = time_at_hazard(other.distribution, greatest_hazard) / other.speed;
    if (!rate || !(*rate * wait.speed * reach < fewest)) continue;
    fewest = *rate * wait.speed * reach;
    quiet_ = quiet;
    reach_ = reach;
    mean_gap_ = 1 / (*rate * wait.speed);
  }
}

Cycle::State Cycle::step_forward(State state, double now) {
  for (uint16_t flips = 1;; ++flips) {
    if (flips == 0) stop_->check();
    if (!state.drawn) state.time += waits_[state.value]->draw();
    if (state.time > now) return {state.value, true, state.time};
    state = {!state.value, false, state.time};
    if (reach_ > 0) return advance(state, now);
  }
}

Cycle::State Cycle::look_back(double since, double now, double gap) {
  arrivals_.clear();
  for (double time = now - gap; gap < reach_ && time > since; time -= gap) {
    arrivals_.push_back(time);
    gap = waits_[quiet_]->draw();
  }
  double busy_until = since;
  for (double arrival : std::views::reverse(arrivals_)) {
    if (arrival >= busy_until) busy_until = arrival + waits_[!quiet_]->draw();
  }
  return busy_until > now ? State{!quiet_, true, busy_until} : State{quiet_, false, now};
}

}  // namespace nines::simulate
