// What a queue kernel asks of its machine.
#include <algorithm>
#include <cmath>

#include "runtime/simulate/machine/queue_machine.h"

namespace nines::simulate {
namespace {

double tick_after(ClockTiming timing, double now, double period) {
  return snap_instant(timing == ClockTiming::at ? period : (std::round(now / period) + 1) * period);
}

}  // namespace

template <typename Log>
void QueueMachine::serve_with() {
  lose = Service<&QueueMachine::on_lose>::call;
  changing = Service<&QueueMachine::on_changing>::call;
  save = Service<&QueueMachine::on_save>::call;
  recount = Service<&QueueMachine::on_recount>::call;
  set_speed = Service<&QueueMachine::on_set_speed>::call;
  set_own_speed = Service<&QueueMachine::on_set_own_speed>::call;
  progress = Service<&QueueMachine::on_progress>::call;
  total_progress = Service<&QueueMachine::on_total_progress>::call;
  catch_up = Service<&QueueMachine::on_catch_up>::call;
  chance = Service<&QueueMachine::on_chance>::call;
  enrol = Service<&QueueMachine::on_enrol>::call;
  choose = Service<&QueueMachine::on_choose>::call;
  draw = Service<&QueueMachine::on_draw>::call;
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
  if (timer.is_cycle) {
    timer.set_record(member, {.mark = *now_});
    return log<Log>().put(timer.queue.status[member], ClockQueue::dormant);
  }
  launch(log<Log>(), timer, member, choice, numbers);
  if (std::is_same_v<Log, Trail>) watcher_->switched(clock, member, true);
}

template <typename Log>
void QueueMachine::on_start_steady(int64_t clock, int64_t member, int64_t choice) {
  Timer& timer = timers_[clock];
  Cursor& draws = *timer.sources[choice].draws;
  // A refill takes the general path, so that this fast path makes no calls.
  if (std::is_same_v<Log, Trail> || draws.next == draws.end) [[unlikely]]
    return start(this, clock, member, choice, nullptr);
  ++*timer.running;
  timer.start(log<Log>(), member, *now_, *draws.next++, choice);
}

void QueueMachine::on_start_tick(int64_t clock, int64_t member, double period) {
  Timer& timer = timers_[clock];
  trail_.put(*timer.running, *timer.running + 1);
  timer.place(trail_, member, tick_after(timer.clock.timing, *now_, period), true);
}

template <typename Log>
void QueueMachine::on_stop(int64_t clock, int64_t member) {
  timers_[clock].stop(log<Log>(), member, *now_);
  if (std::is_same_v<Log, Trail>) watcher_->switched(clock, member, false);
}

void QueueMachine::on_set_speed(int64_t clock, double speed) {
  timers_[clock].set_speed(*now_, speed);
  if (watcher_) watcher_->changed_speed(clock, -1);
}

void QueueMachine::on_set_own_speed(int64_t clock, int64_t member, double speed) {
  if (priming_) {
    first_starts_.back().amount = speed;
  } else {
    timers_[clock].set_own_speed(member, *now_, speed);
    if (watcher_) watcher_->changed_speed(clock, member);
  }
}

double QueueMachine::on_progress(int64_t clock, int64_t member) {
  const Timer& timer = timers_[clock];
  if (priming_ || !timer.is_running(member)) return 0;
  const Timer::Record record = timer.record(member);
  const double delay = watcher_ ? watcher_->delay(clock, member) : record.delay;
  return delay > 0 ? std::min(1.0, timer.age(record, *now_) / delay) : 1;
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

void QueueMachine::on_recount(int64_t slot, int64_t member, double to) {
  watcher_->recounted(slot, member, to);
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

int64_t QueueMachine::on_choose(Candidate* list, int64_t count, double take, int64_t is_watched) {
  const int64_t taken = choose_from(list, count, take);
  if (watcher_ && is_watched && taken > 0 && taken < count) {
    // Only those that tie with the last one taken were left to chance.
    const auto ties = [&](const Candidate& c) { return c.key == list[taken - 1].key; };
    note_choice(std::count_if(list, list + count, ties), std::count_if(list, list + taken, ties));
  }
  return taken;
}

int64_t QueueMachine::on_draw(Candidate* list, int64_t count, double take, int64_t is_watched) {
  const int64_t taken = take < static_cast<double>(count) ? static_cast<int64_t>(take) : count;
  count_steps(taken);
  // A few are drawn by rejection, and many by shuffling.
  if (taken * taken < count) {
    for (Candidate* next = list; next < list + taken;) {
      next->place = random_.below(count);
      if (std::ranges::find(list, next, next->place, &Candidate::place) == next) ++next;
    }
  } else {
    for (int64_t i = 0; i < count; ++i) list[i].place = i;
    for (int64_t i = 0; i < taken; ++i) std::swap(list[i], list[i + random_.below(count - i)]);
  }
  if (watcher_ && is_watched && taken > 0) note_choice(count, taken);
  return taken;
}

void QueueMachine::note_choice(int64_t tied, int64_t picks) {
  watcher_->chose(static_cast<double>(std::min(picks, tied - picks)) * std::log(tied));
}

void QueueMachine::serve(bool watched) { watched ? serve_with<Trail>() : serve_with<NoTrail>(); }

void QueueMachine::start_again(const FirstStart& first) {
  Timer& timer = timers_[first.clock];
  if (timer.clock.is_tick()) {
    const double time = tick_after(timer.clock.timing, 0, first.amount);
    return timer.place(log<NoTrail>(), first.member, time, true);
  }
  launch(trail_, timer, first.member, first.choice, first_numbers_.data() + first.numbers);
  if (timer.clock.own_speed) timer.set_own_speed(first.member, 0, first.amount);
}

}  // namespace nines::simulate
