// A flag that alternates on its own, such as a defect that appears and is scrubbed. Nothing else
// depends on the flips, so they are sampled lazily, when the flag is read.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "runtime/simulate/machine/program.h"
#include "runtime/simulate/machine/stop.h"
#include "runtime/simulate/variates/stream.h"

namespace nines::simulate {

class Cycle {
 public:
  struct State {
    bool value = false;
    bool drawn = false;  // `time` is the next flip; otherwise the wait for it starts at `time`
    double time = 0;
  };

  Cycle() = default;
  Cycle(const Program& program, const Clock& clock, std::vector<Stream>& streams, const Stop& stop);

  State advance(State state, double now) {
    if (reach_ > 0 && state.value == quiet_) {
      const double gap = waits_[quiet_]->draw();
      if (gap >= reach_) [[likely]]
        return {quiet_, false, now};
      return look_back(state.time, now, gap);
    }
    return step_forward(state, now);
  }

  // `advance` for many members at once, as bits. Those that are quiet and surely stay so are found
  // with one draw, as their Poisson processes laid end to end are one. They are returned, and
  // `visit` gets each of the others with a function that advances it.
  template <typename Visitor>
  uint64_t advance_all(uint64_t members, uint64_t values, double now, Visitor visit) {
    uint64_t still = reach_ > 0 ? members & (quiet_ ? values : ~values) : 0;
    for (uint64_t busy = members & ~still; busy != 0; busy &= busy - 1)
      visit(std::countr_zero(busy), [&](State state) { return step_forward(state, now); });
    for (uint64_t left = still; left != 0; left &= left - 1) {
      double gap = exponentials_->draw() * mean_gap_;
      for (; left != 0 && gap >= reach_; gap -= reach_) left &= left - 1;
      if (left == 0) break;
      still ^= left & -left;
      visit(std::countr_zero(left), [&](State state) { return look_back(state.time, now, gap); });
    }
    return still;
  }

 private:
  State step_forward(State state, double now);
  State look_back(double since, double now, double gap);

  std::array<Stream*, 2> waits_{};
  Stream* exponentials_ = nullptr;  // which no cutoff shortens
  const Stop* stop_ = nullptr;
  // If the wait in the `quiet_` state is exponential, flips out of it are the arrivals of a Poisson
  // process that find the flag there. The other wait is at most `reach_`, so after that long with
  // no arrival the flag is surely `quiet_`, and earlier flips can be skipped. `reach_` is 0 if that
  // would not be quicker.
  bool quiet_ = false;
  double reach_ = 0;
  double mean_gap_ = 0;
  std::vector<double> arrivals_;
};

}  // namespace nines::simulate
