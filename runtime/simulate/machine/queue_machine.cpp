#include "runtime/simulate/machine/queue_machine.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <tuple>

namespace nines::simulate {
namespace {

constexpr int64_t members_past_the_cache = 30'000;
constexpr int64_t bytes_copied_in_a_step = 2000;

double tick_after(Timing timing, double now, double period) {
  return snap_instant(timing == Timing::at ? period : (std::round(now / period) + 1) * period);
}

inline QueueMachine::Next soonest(std::span<Timer* const> timers) {
  if (timers.empty()) return {};
  const Timer* best = timers[0];
  for (const Timer* timer : timers.subspan(1)) {
    if (timer->due > best->due) continue;
    if (timer->due < best->due || (timer->rank == best->rank && timer->due_tag < best->due_tag))
      best = timer;
  }
  return {best->due, best->id, static_cast<int32_t>(best->due_tag)};
}

}  // namespace

QueueMachine::QueueMachine(const Kernel& kernel, const Stop& stop)
    : Machine(kernel, stop),
      supply_{program_, state, trail_, random_, streams_},
      now_(at<double>(program_.now)) {
  lose = Service<&QueueMachine::on_lose>::call;
  changing = Service<&QueueMachine::on_changing>::call;
  set_speed = Service<&QueueMachine::on_set_speed>::call;
  set_own_speed = Service<&QueueMachine::on_set_own_speed>::call;
  progress = Service<&QueueMachine::on_progress>::call;
  catch_up = Service<&QueueMachine::on_catch_up>::call;
  chance = Service<&QueueMachine::on_chance>::call;
  enrol = Service<&QueueMachine::on_enrol>::call;
  choose = Service<&QueueMachine::on_choose>::call;
  timers_.reserve(program_.clocks.size());
  for (const Clock& clock : program_.clocks) {
    Timer* timer = &timers_.emplace_back(supply_, clock, static_cast<int>(timers_.size()));
    const bool is_cycle = clock.timing == Timing::cycle;
    cycles_.push_back(is_cycle ? Cycle(program_, clock, streams_, stop) : Cycle());
    if (is_cycle || clock.count == 0) continue;
    (clock.timing == Timing::immediate ? immediates_ : timed_).push_back(timer);
  }
}

template <typename Log>
void QueueMachine::serve() {
  start = Service<&QueueMachine::on_start<Log>>::call;
  start_tick = Service<&QueueMachine::on_start_tick>::call;
  stop = Service<&QueueMachine::on_stop<Log>>::call;
  using Quickest = std::conditional_t<std::is_same_v<Log, Trail>, Trail, Steady>;
  start_steady = Service<&QueueMachine::on_start_steady<Quickest>>::call;
  stop_steady = Service<&QueueMachine::on_stop<Quickest>>::call;
}

template <typename Log>
Log& QueueMachine::log() {
  if constexpr (std::is_same_v<Log, Trail>) {
    return trail_;
  } else {
    return no_trail_;
  }
}

inline void QueueMachine::count_step(Next& next) {
  count_steps(1);
  if (next.time > *now_) [[likely]] {
    standstill_ = 0;
    return;
  }
  // Rounding can put a clock just before the present.
  next.time = *now_;
  if (++standstill_ > most_steps_at_once_) note_standstill(next.clock);
}

QueueMachine::Next QueueMachine::next() {
  const Next event = next_immediate();
  return event.clock >= 0 ? event : soonest(timed_);
}

template <bool is_simple>
[[gnu::noinline]] void QueueMachine::run_mission() {
  const std::span<Timer* const> timed = timed_;
  for (double& now = *now_; now <= limit_;) {
    Next event = is_simple ? soonest(timed) : next();
    if (!is_simple && program_.elapses) elapse(event.time);
    if (event.time > limit_) break;
    count_step(event);
    now = event.time;
    entry_(this, event.clock, event.member);
  }
}

Totals QueueMachine::run(const Task& task, const Block& block) {
  prepare(task, block, nullptr);
  Recorder recorder(task, 1);
  recorder_ = &recorder;
  const bool is_simple = !program_.elapses && immediates_.empty();
  for (mission_ = 0; mission_ < block.missions; ++mission_) {
    limit_ = horizon;
    begin_mission();
    is_simple ? run_mission<true>() : run_mission<false>();
    if (!program_.observers.empty()) observe(recorder, 0);
  }
  recorder_ = nullptr;
  return recorder.finish(block.missions, steps);
}

void QueueMachine::prepare(const Task& task, const Block& block, Watcher* watcher) {
  begin(task, block);
  trail_.clear();
  if (horizon != primed_horizon_ || primed_for_watcher_ != (watcher != nullptr)) {
    primed_horizon_ = horizon;
    primed_for_watcher_ = watcher != nullptr;
    prime();
  }
  std::memcpy(state, first_state_.data(), first_state_.size());
  watcher_ = watcher;
  watching = watcher != nullptr;
  watcher ? serve<Trail>() : serve<NoTrail>();
}

// Time zero is the same in every mission until something is drawn, so it is worked out once.
void QueueMachine::prime() {
  watcher_ = nullptr;
  watching = 0;
  first_starts_.clear();
  first_numbers_.clear();
  first_losses_.clear();
  first_rosters_.clear();
  std::memset(state, 0, program_.mission_bytes);
  for (Timer& timer : timers_) timer.reset(horizon, primed_for_watcher_);
  serve<NoTrail>();
  start = Service<&QueueMachine::prime_start>::call;
  start_steady = [](Frame* frame, int64_t clock, int64_t member, int64_t choice) {
    frame->start(frame, clock, member, choice, nullptr);
  };
  start_tick = Service<&QueueMachine::prime_tick>::call;
  priming_ = true;
  entry_(this, initialise_step, 0);
  priming_ = false;
  for (Timer& timer : timers_) timer.end_priming(primed_for_watcher_);
  for (Timer* timer : timed_) timer->fetch_ahead(arrays_like(timer->clock));
  first_state_.assign(state, state + program_.mission_bytes);
  for (const Roster& roster : program_.rosters) {
    const int32_t* list = at<int32_t>(roster.list);
    first_rosters_.emplace_back(list, list + *at<int64_t>(roster.count));
  }
}

std::vector<Timer::Array> QueueMachine::arrays_like(const Clock& clock) const {
  std::vector<Timer::Array> arrays;
  if (clock.count < members_past_the_cache) return arrays;
  for (const Timer& timer : timers_) {
    if (timer.clock.count == clock.count) timer.list_arrays(arrays);
  }
  for (const Slot& slot : program_.slots) {
    if (slot.size == clock.count) arrays.push_back({state + slot.at, slot.is_boolean ? 1 : 8});
  }
  for (const Roster& roster : program_.rosters) {
    if (program_.slots[roster.slot].size == clock.count)
      arrays.push_back({state + roster.place, 4});
  }
  return arrays;
}

void QueueMachine::begin_mission() {
  std::memcpy(state, first_state_.data(), first_state_.size());
  for (size_t id = 0; id < first_rosters_.size(); ++id) {
    const Roster& roster = program_.rosters[id];
    for (int32_t place = 0; int32_t member : first_rosters_[id]) {
      at<int32_t>(roster.list)[place] = member;
      at<int32_t>(roster.place)[member] = place++;
    }
  }
  for (Timer& timer : timers_) timer.begin_mission();
  for (const FirstStart& first : first_starts_) {
    Timer& timer = timers_[first.clock];
    if (timer.clock.is_tick()) {
      timer.place(log<NoTrail>(), first.member, tick_after(timer.clock.timing, 0, first.amount),
                  true);
      continue;
    }
    launch(trail_, timer, first.member, first.choice, first_numbers_.data() + first.numbers);
    if (timer.clock.own_speed) timer.set_own_speed(first.member, 0, first.amount);
  }
  for (const Loss& loss : first_losses_) on_lose(loss.cause, 1, &loss.amount);
  standstill_ = 0;
  count_steps(1 + std::ssize(first_state_) / bytes_copied_in_a_step +
              std::ssize(first_starts_) / 4);
}

QueueMachine::Next QueueMachine::next_immediate() {
  auto timer = std::ranges::find_if(immediates_, [](const Timer* t) { return t->queue.size > 0; });
  if (timer == immediates_.end()) return {};
  int64_t total = 0;
  for (auto t = timer; t != immediates_.end() && (*t)->rank == (*timer)->rank; ++t)
    total += (*t)->queue.size;
  int64_t pick = total > 1 ? random_.below(total) : 0;
  for (; pick >= (*timer)->queue.size; ++timer) pick -= (*timer)->queue.size;
  return {*now_, (*timer)->id, (*timer)->queue[pick].member()};
}

double QueueMachine::chance_to_be_next(int clock, Next& event) const {
  const Timer& own = timers_[clock];
  if (own.due > horizon) return 0;
  event = {std::max(own.due, *now_), clock, static_cast<int32_t>(own.due_tag)};
  double hazard = 0;
  for (const Timer* other : timed_) {
    if (other == &own) continue;
    if (other->can_redraw()) {
      hazard += other->hazard_until(*now_, event.time);
    } else if (std::tie(other->due, other->rank, other->due_tag) <
               std::tie(own.due, own.rank, own.due_tag)) {
      return 0;
    }
  }
  return std::exp(-hazard);
}

void QueueMachine::elapse(double until) {
  *at<double>(program_.next_time) = until;
  entry_(this, elapse_step, 0);
}

void QueueMachine::fire(Next next) {
  count_step(next);
  trail_.put(*now_, next.time);
  entry_(this, next.clock, next.member);
}

void QueueMachine::note_standstill(int clock) {
  endless_.insert(clock);
  if (standstill_ < most_steps_at_once_ + steps_between_looks) return;
  Fault fault;
  fault.clocks = endless_;
  raise(std::move(fault), 0);
}

bool QueueMachine::has_hazard(int clock, int64_t member) {
  Timer& timer = timers_[clock];
  // Once the model has seen a clock's progress, it knows more of it than its hazard.
  if (timer.clock.timing != Timing::delay || timer.clock.shows_progress) return false;
  const int id = timer.clock.laws[timer.clock.laws.size() > 1 ? timer.record(member).choice : 0];
  const Law& law = program_.laws[id];
  return !law.ties || (!law.open.empty() && !has_atoms(with_numbers(id, timer.numbers(member))));
}

double QueueMachine::hazard(int clock, int64_t member, double time) {
  Timer& timer = timers_[clock];
  const Timer::Record record = timer.record(member);
  const int id = timer.clock.laws[record.choice];
  const Law& law = program_.laws[id];
  const double speed = law.speed * record.own_speed * timer.speed();
  if (speed == 0) return 0;
  const Distribution& d =
      law.open.empty() ? law.distribution : with_numbers(id, timer.numbers(member));
  return speed * nines::hazard(d, timer.age(record, time) * law.speed);
}

template <typename Log>
inline void QueueMachine::launch(Log& log, Timer& timer, int64_t member, int64_t choice,
                                 const double* numbers) {
  if (timer.is_immediate) return timer.queue.append(log, member);
  if (Stream* stream = timer.sources[choice].stream) [[likely]] {
    return timer.start(log, member, *now_, stream->draw(), choice);
  }
  launch_open(timer, member, choice, numbers);
}

[[gnu::noinline]] void QueueMachine::launch_open(Timer& timer, int64_t member, int64_t choice,
                                                 const double* numbers) {
  const int id = timer.clock.laws[choice];
  const size_t open = program_.laws[id].open.size();
  for (size_t i = 0; watcher_ && i < open; ++i) trail_.put(timer.numbers(member)[i], numbers[i]);
  timer.start(trail_, member, *now_, sample_with(id, numbers, 0), choice);
}

template <typename Log>
void QueueMachine::on_start(int64_t clock, int64_t member, int64_t choice, const double* numbers) {
  Timer& timer = timers_[clock];
  log<Log>().put(*timer.running, *timer.running + 1);
  if (std::is_same_v<Log, Trail>) watcher_->switched(clock, member, true);
  if (!timer.is_cycle) return launch(log<Log>(), timer, member, choice, numbers);
  timer.set_record(member, {.mark = *now_});
  log<Log>().put(timer.queue.status[member], ClockQueue::dormant);
}

template <typename Log>
void QueueMachine::on_start_steady(int64_t clock, int64_t member, int64_t choice) {
  Timer& timer = timers_[clock];
  Cursor& draws = *timer.sources[choice].draws;
  // A refill is left to the general way, so that this one calls nothing.
  if (std::is_same_v<Log, Trail> || draws.next == draws.end) [[unlikely]]
    return start(this, clock, member, choice, nullptr);
  ++*timer.running;
  timer.start(log<Log>(), member, *now_, *draws.next++, choice);
}

void QueueMachine::prime_start(int64_t clock, int64_t member, int64_t choice,
                               const double* numbers) {
  Timer& timer = timers_[clock];
  ++*timer.running;
  // A cycle is as one with its first clock undrawn: it has no record yet.
  timer.queue.status[member] = timer.is_cycle ? ClockQueue::original(0) : ClockQueue::dormant;
  if (timer.is_cycle || timer.defer(member, choice)) return;
  first_starts_.push_back({static_cast<int32_t>(clock), static_cast<int32_t>(member),
                           static_cast<int32_t>(choice),
                           static_cast<int32_t>(first_numbers_.size())});
  if (!numbers) return;
  const size_t open = program_.laws[timer.clock.laws[choice]].open.size();
  first_numbers_.insert(first_numbers_.end(), numbers, numbers + open);
}

void QueueMachine::on_start_tick(int64_t clock, int64_t member, double period) {
  Timer& timer = timers_[clock];
  trail_.put(*timer.running, *timer.running + 1);
  timer.place(trail_, member, tick_after(timer.clock.timing, *now_, period), true);
}

void QueueMachine::prime_tick(int64_t clock, int64_t member, double period) {
  ++*timers_[clock].running;
  first_starts_.push_back(
      {static_cast<int32_t>(clock), static_cast<int32_t>(member), 0, 0, period});
}

template <typename Log>
void QueueMachine::on_stop(int64_t clock, int64_t member) {
  timers_[clock].stop(log<Log>(), member, *now_);
  if (std::is_same_v<Log, Trail>) watcher_->switched(clock, member, false);
}

void QueueMachine::on_set_speed(int64_t clock, double speed) {
  timers_[clock].set_speed(*now_, speed);
}

void QueueMachine::on_set_own_speed(int64_t clock, int64_t member, double speed) {
  if (priming_) {
    first_starts_.back().amount = speed;
  } else {
    timers_[clock].set_own_speed(member, *now_, speed);
  }
}

double QueueMachine::on_progress(int64_t clock, int64_t member) {
  const Timer& timer = timers_[clock];
  if (priming_ || !timer.is_running(member)) return 0;
  const Timer::Record record = timer.record(member);
  return record.delay > 0 ? std::min(1.0, timer.age(record, *now_) / record.delay) : 1;
}

void QueueMachine::on_catch_up(int64_t clock, int64_t member) {
  Timer& timer = timers_[clock];
  if (priming_ || !timer.is_running(member)) return;
  uint8_t& flag = at<uint8_t>(program_.slots[timer.clock.flag].at)[timer.clock.first + member];
  const Timer::Record record = timer.record(member);
  const Cycle::State after =
      cycles_[clock].advance({flag != 0, record.done != 0, record.mark}, *now_);
  trail_.put(flag, after.value);
  trail_.put(timer.queue.status[member], ClockQueue::dormant);
  timer.set_record(member, {.mark = after.time, .done = after.drawn ? 1.0 : 0.0});
}

void QueueMachine::on_lose(int64_t cause, int64_t /*lanes*/, const double* amounts) {
  Loss loss{mission_, *now_, *amounts, 1, static_cast<int32_t>(cause)};
  if (priming_) return first_losses_.push_back(loss);
  if (watcher_) return watcher_->lost(loss.cause, loss.amount);
  loss.first = !recorder_->has_loss(0, mission_);
  recorder_->add(0, loss);
  if (cause >= 0) limit_ = horizon_after_loss;
}

void QueueMachine::on_changing(int64_t slot, int64_t member, double from, double to) {
  const Slot& s = program_.slots[slot];
  s.is_boolean ? trail_.save(at<uint8_t>(s.at)[member]) : trail_.save(at<double>(s.at)[member]);
  watcher_->changed(slot, member, from, to);
}

int64_t QueueMachine::on_chance(int64_t site, double probability) {
  ++steps;
  return watcher_ ? watcher_->chance(site, probability) : random_.uniform() < probability;
}

void QueueMachine::on_enrol(int64_t id, int64_t member, int64_t belongs) {
  const Roster& roster = program_.rosters[id];
  int64_t& count = *at<int64_t>(roster.count);
  auto* list = at<int32_t>(roster.list);
  auto* places = at<int32_t>(roster.place);
  const auto moved = static_cast<int32_t>(belongs ? member : list[count - 1]);
  const auto place = static_cast<int32_t>(belongs ? count : places[member]);
  trail_.put(list[place], moved);
  trail_.put(places[moved], place);
  trail_.put(count, count + (belongs ? 1 : -1));
}

int64_t QueueMachine::on_choose(Candidate* list, int64_t count, double take) {
  const int64_t taken = choose_from(list, count, take);
  if (watcher_ && taken > 0 && taken < count) {
    // Only those that tie with the last one taken were left to chance.
    const auto ties = [&](const Candidate& c) { return c.key == list[taken - 1].key; };
    const auto tied = static_cast<double>(std::count_if(list, list + count, ties));
    const auto picks = static_cast<double>(std::count_if(list, list + taken, ties));
    watcher_->chose(std::min(picks, tied - picks) * std::log(tied));
  }
  return taken;
}

}  // namespace nines::simulate
