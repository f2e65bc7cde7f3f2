#include "runtime/simulate/machine/lane_machine.h"

#include <bit>
#include <cmath>
#include <utility>

namespace nines::simulate {
namespace {

constexpr int64_t steps_between_polls = 4096;

template <typename Visitor>
void for_each_bit(uint64_t bits, Visitor visitor) {
  for (; bits != 0; bits &= bits - 1) visitor(std::countr_zero(bits));
}

}  // namespace

LaneMachine::LaneMachine(const Kernel& kernel, const Stop& stop) : Machine(kernel, stop) {
  lose = Service<&LaneMachine::on_lose>::call;
  poll = Service<&LaneMachine::on_poll>::call;
  refill = Service<&LaneMachine::on_refill>::call;
  sample = Service<&LaneMachine::on_sample>::call;
  break_ties = Service<&LaneMachine::on_break_ties>::call;
  choose_in_lanes = Service<&LaneMachine::on_choose>::call;
  catch_up_lanes = Service<&LaneMachine::on_catch_up>::call;
  finish = Service<&LaneMachine::on_finish>::call;
  for (const Clock& clock : program_.clocks) {
    cycles_.push_back(clock.timing == ClockTiming::cycle ? Cycle(program_, clock, streams_, stop)
                                                         : Cycle());
  }
}

Totals LaneMachine::run(const Task& task, const Block& block) {
  begin(task, block);
  Recorder recorder(task, program_.lanes);
  recorder_ = &recorder;
  standstills_.assign(program_.lanes, {});
  steps_to_poll = poll_interval_ = steps_between_polls;
  missions = block.missions;
  entry_(this, 0, 0);
  recorder_ = nullptr;
  return recorder.finish(block.missions, steps);
}

void LaneMachine::on_lose(int64_t cause, int64_t lanes, const double* amounts) {
  for_each_bit(lanes, [&](int lane) {
    const int64_t mission = at<int64_t>(program_.mission)[lane];
    recorder_->add(lane, {.mission = mission,
                          .time = at<double>(program_.now)[lane],
                          .amount = amounts[lane],
                          .cause = static_cast<int32_t>(cause),
                          .first = !recorder_->has_loss(lane, mission)});
    if (cause >= 0) at<double>(program_.limit)[lane] = horizon_after_loss;
  });
}

void LaneMachine::on_poll() {
  check_stop();
  int64_t interval = steps_between_polls;
  for (int lane = 0; lane < program_.lanes; ++lane) {
    Standstill& still = standstills_[lane];
    const int64_t mission = at<int64_t>(program_.mission)[lane];
    const double time = at<double>(program_.now)[lane];
    if (mission >= missions || mission != still.mission || time != still.time) {
      still = {.mission = mission, .time = time};
      continue;
    }
    still.steps += poll_interval_;
    if (still.steps < most_steps_at_once_) continue;
    // Look at every step for a while, to name all the events of the loop.
    interval = 1;
    still.clocks.insert(at<int64_t>(program_.next_clock)[lane] / lane_members);
    if (still.steps < most_steps_at_once_ + 2 * steps_between_polls) continue;
    Fault fault;
    fault.clocks = std::move(still.clocks);
    raise(std::move(fault), lane);
  }
  steps_to_poll = poll_interval_ = interval;
}

void LaneMachine::on_refill(int64_t law) { streams_[law].refill(); }

double LaneMachine::on_sample(int64_t law, const double* numbers, int64_t lane) {
  return sample_with(law, numbers, lane);
}

// The kernel has found the first of the clocks that are due; any of its rank may go instead.
void LaneMachine::on_break_ties(int64_t lanes) {
  for_each_bit(lanes, [&](int lane) {
    int64_t& next = at<int64_t>(program_.next_clock)[lane];
    const double time = at<double>(program_.next_time)[lane];
    const Clock& first = program_.clocks[next / lane_members];
    const bool immediate = first.timing == ClockTiming::immediate;
    tied_.clear();
    for (int64_t id = next / lane_members; id < std::ssize(program_.clocks); ++id) {
      const Clock& clock = program_.clocks[id];
      if (clock.rank != first.rank) break;
      if (clock.timing == ClockTiming::cycle ||
          (clock.timing == ClockTiming::immediate) != immediate)
        continue;
      for_each_bit(at<uint64_t>(clock.running)[lane], [&](int member) {
        if (immediate || at<double>(clock.due)[member * program_.lanes + lane] == time) {
          tied_.push_back(id * lane_members + member);
        }
      });
    }
    if (tied_.size() > 1) next = tied_[random_.below(std::ssize(tied_))];
  });
}

void LaneMachine::on_choose(double* keys, int64_t count, int64_t lanes, const double* take) {
  for_each_bit(lanes, [&](int lane) {
    candidates_.clear();
    for (int64_t place = 0; place < count; ++place) {
      const double key = keys[place * program_.lanes + lane];
      if (!std::isnan(key)) candidates_.push_back({key, place});
    }
    const int64_t taken = choose_from(candidates_.data(), std::ssize(candidates_), take[lane]);
    for (int64_t i = 0; i < count; ++i) {
      keys[i * program_.lanes + lane] = i < taken ? static_cast<double>(candidates_[i].place) : -1;
    }
  });
}

void LaneMachine::on_catch_up(int64_t id, int64_t lanes, const uint64_t* members) {
  const Clock& clock = program_.clocks[id];
  Cycle& cycle = cycles_[id];
  const int64_t width = program_.lanes;
  for_each_bit(lanes, [&](int lane) {
    const double now = at<double>(program_.now)[lane];
    double* const times = at<double>(clock.due) + lane;
    uint64_t flags = at<uint64_t>(program_.slots[clock.flag].at)[lane];
    uint64_t undrawn = at<uint64_t>(clock.undrawn)[lane];
    const auto move = [&](int member, auto advance) {
      const int64_t flag = clock.first + member;
      const Cycle::State before{(flags >> flag & 1) != 0, (undrawn >> member & 1) == 0,
                                times[member * width]};
      const Cycle::State after = advance(before);
      flags ^= uint64_t{after.value != before.value} << flag;
      undrawn ^= uint64_t{after.drawn != before.drawn} << member;
      times[member * width] = after.time;
    };
    const uint64_t still = cycle.advance_all(members[lane] & at<uint64_t>(clock.running)[lane],
                                             flags >> clock.first, now, move);
    undrawn |= still;
    for_each_bit(still, [&](int member) { times[member * width] = now; });
    at<uint64_t>(program_.slots[clock.flag].at)[lane] = flags;
    at<uint64_t>(clock.undrawn)[lane] = undrawn;
  });
}

void LaneMachine::on_finish(int64_t lanes) {
  for_each_bit(lanes, [&](int lane) { observe(*recorder_, lane); });
}

}  // namespace nines::simulate
