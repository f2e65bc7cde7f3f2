#include "runtime/simulate/machine/timer.h"

#include <limits>
#include <new>

namespace nines::simulate {
namespace {

constexpr double any_finite_key = std::numeric_limits<double>::max();

bool needs_records(const Clock& clock, bool will_branch) {
  return will_branch || clock.own_speed || clock.shows_progress ||
         clock.timing == ClockTiming::cycle;
}

}  // namespace

Timer::Timer(const Supply& supply, const Clock& clock, int id)
    : queue(clock.count, reinterpret_cast<int32_t*>(supply.state + clock.running)),
      running(reinterpret_cast<int64_t*>(supply.state + clock.running_count)),
      id(id),
      rank(clock.rank),
      is_immediate(clock.timing == ClockTiming::immediate),
      is_cycle(clock.timing == ClockTiming::cycle),
      clock(clock),
      has_shared_speed_(clock.shared_speed),
      has_own_speed_(clock.own_speed),
      firsts_(supply.program, clock, supply.streams, supply.random),
      supply_(&supply),
      trail_(&supply.trail),
      random_(&supply.random) {
  for (int number : clock.laws) {
    const Law& law = supply.program.laws[number];
    Stream& stream = supply.streams[number];
    sources.push_back({law.open.empty() ? &stream : nullptr, &stream.cursor(), law.ties});
    most_numbers_ = std::max(most_numbers_, std::ssize(law.open));
  }
  numbers_ = std::make_unique_for_overwrite<double[]>(clock.count * most_numbers_ + 1);
}

int64_t Timer::bytes_for(const Clock& clock, bool will_branch) {
  const size_t each =
      sizeof(ClockQueue::Entry) + (needs_records(clock, will_branch) ? sizeof(Record) : 0);
  return clock.count * static_cast<int64_t>(each);
}

void Timer::list_arrays(std::vector<Array>& arrays) const {
  arrays.push_back({supply_->state + clock.running, sizeof(int32_t)});
  if (keeps_records_)
    arrays.push_back({reinterpret_cast<std::byte*>(records_.get()), sizeof(Record)});
}

void Timer::reset(double horizon, bool will_branch) {
  keeps_records_ = needs_records(clock, will_branch);
  if (keeps_records_ && !records_) {
    // Pages that are never touched cost no memory.
    records_.reset(static_cast<Record*>(std::calloc(clock.count + 1, sizeof(Record))));
    if (!records_) throw std::bad_alloc();
  }
  last_key_ = clock.shared_speed || clock.sums_progress ? any_finite_key : horizon;
  total_.reset();
  pace_ = {};
  queue.size = 0;
  firsts_.reset(horizon);
}

bool Timer::defer(int64_t member, int64_t choice) {
  if (!firsts_.take(member, choice)) return false;
  queue.status[member] = ClockQueue::original(choice);
  return true;
}

void Timer::end_priming(bool will_branch) {
  queues_all_ = will_branch && *running == 0 && clock.timing == ClockTiming::delay;
  if (queues_all_) last_key_ = any_finite_key;
  first_speed_ = pace_.speed;
  runs_from_start_ = *running > 0;
}

void Timer::begin_mission() {
  pace_ = {.speed = first_speed_};
  queue.size = 0;
  total_.reset();
  firsts_left_ = firsts_.members();
  firsts_.begin_mission();
  NoTrail log;
  find_first(log, 0);
}

void Timer::set_speed(double now, double speed) {
  if (speed == pace_.speed) return;
  trail_->put(pace_, Pace{now, own_time(now), speed});
  note_soonest(*trail_);
}

// Own time restarts from 0 when no clock depends on it, to keep its precision.
void Timer::rewind(double now) { trail_->put(pace_, Pace{now, 0, pace_.speed}); }

void Timer::set_own_speed(int64_t member, double now, double speed) {
  Record record = records_[member];
  if (speed == record.own_speed) return;
  record.done = age(record, now);
  record.mark = own_time(now);
  record.own_speed = speed;
  schedule(member, record, sources[record.choice].ties);
}

void Timer::schedule(int64_t member, const Record& record, bool ties) {
  set_record(member, record);
  const int32_t status = queue.status[member];
  if (status >= ClockQueue::first_place) {
    queue.remove(*trail_, status - ClockQueue::first_place);
    if (status == ClockQueue::first_place) note_soonest(*trail_);
  } else if (status < 0) {
    trail_->put(queue.status[member], ClockQueue::dormant);
    trail_->put(firsts_left_, firsts_left_ - 1);
    if (member == first_member_) find_first(*trail_, first_place_ + 1);
  }
  const double left = std::max(0.0, record.delay - record.done);
  const double key = record.own_speed > 0 ? record.mark + left / record.own_speed : infinity;
  place(*trail_, member, ties ? snap_instant(key) : key, ties);
}

void Timer::keep_pace_with(const Timer& other) {
  if (!has_shared_speed_) return;
  trail_->put(pace_, other.pace_);
  note_soonest(*trail_);
}

void Timer::clear() {
  for (int64_t i = 0; i < queue.size; ++i) queue.status[queue[i].member()] = ClockQueue::stopped;
  begin_mission();
}

double Timer::total_progress(double now) {
  if (total_ && total_->is_accurate_at(now)) return total_->at(now);
  // A clock that is not in the queue never ends, and so makes no progress.
  ProgressTotal& total = total_.emplace(now);
  double sum = 0;
  for (int64_t i = 0; i < queue.size; ++i) {
    const Record& own = records_[queue[i].member()];
    total.add(own.mark, own.delay);
    sum += own.delay > 0 ? std::min(1.0, (now - own.mark) / own.delay) : 1;
  }
  return sum;
}

int64_t Timer::random_running_member() {
  if (queue.size == *running) return queue[random_->below(*running)].member();
  for (;;) {
    if (const int64_t member = random_->below(clock.count); is_running(member)) return member;
  }
}

}  // namespace nines::simulate
