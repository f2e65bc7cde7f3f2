#include "runtime/simulate/machine/timer.h"

#include <algorithm>
#include <array>
#include <limits>
#include <new>
#include <span>

namespace nines::simulate {
namespace {

// Arrivals on members that have already failed are wasted, which only a small array minds.
constexpr int64_t many_members = 64;
// Inverting other hazards means finding a root, which is worth some hundred draws.
constexpr double seldom_reached = 0.01;
constexpr int64_t most_redrawn = 24;
constexpr int most_rejections = 24;

bool has_quick_inverse(const Distribution& d) {
  if (d.family == Family::shifted) return has_quick_inverse(d.parts[0]);
  return d.parts.empty() && d.family != Family::gamma && d.family != Family::phases;
}

}  // namespace

Timer::Timer(const Supply& supply, const Clock& clock)
    : clock(clock),
      queue(clock, reinterpret_cast<int32_t*>(supply.state + clock.running), supply.trail),
      running(reinterpret_cast<int64_t*>(supply.state + clock.running_count)),
      supply_(&supply),
      trail_(&supply.trail),
      // Pages that are never touched cost no memory.
      records_(static_cast<Record*>(std::calloc(clock.count + 1, sizeof(Record))), &std::free) {
  if (!records_) throw std::bad_alloc();
  for (int id : clock.laws) {
    const Law& law = supply.program.laws[id];
    ties_.push_back(static_cast<char>(law.ties));
    most_numbers_ = std::max(most_numbers_, std::ssize(law.open));
  }
  numbers_ = std::make_unique_for_overwrite<double[]>(clock.count * most_numbers_ + 1);
}

void Timer::reset(bool keep_records) {
  keeps_records_ = keep_records || clock.own_speed || clock.shows_progress;
  last_key_ = clock.shared_speed ? std::numeric_limits<double>::max() : supply_->horizon;
  queue.pace = {};
  redraws_ = false;
  firsts_.assign(clock.laws.size(), {});
  if (clock.timing != Timing::delay || clock.own_speed || clock.shows_progress ||
      !supply_->program.defers_first_draws) {
    return;
  }
  for (size_t choice = 0; choice < firsts_.size(); ++choice) {
    const Law& law = supply_->program.laws[clock.laws[choice]];
    if (!law.open.empty() || law.ties || law.speed == 0) continue;
    const double span = supply_->horizon * law.speed;
    const double hazard = span < 1e300 ? cumulative_hazard(law.distribution, span) : infinity;
    const bool few_wasted = clock.count >= many_members || hazard < 1;
    firsts_[choice].worthwhile =
        has_quick_inverse(law.distribution) ? few_wasted : hazard < seldom_reached;
    if (!clock.shared_speed) firsts_[choice].most_hazard = hazard * (1 + 1e-9);
  }
}

bool Timer::defer(int64_t member, int64_t choice) {
  if (firsts_.empty() || !firsts_[choice].worthwhile) return false;
  queue.status[member] = ClockQueue::original(choice);
  firsts_[choice].members.push_back(static_cast<int32_t>(member));
  return true;
}

void Timer::end_priming(bool will_branch) {
  const auto is_plain = [&](int id) {
    const Law& law = supply_->program.laws[id];
    return law.open.empty() && !law.ties && law.speed > 0;
  };
  redraws_ = will_branch && *running == 0 && clock.timing == Timing::delay && !clock.own_speed &&
             !clock.shows_progress && std::ranges::all_of(clock.laws, is_plain);
  if (redraws_) last_key_ = std::numeric_limits<double>::max();
  first_speed_ = queue.pace.speed;
  for (Firsts& firsts : firsts_) {
    firsts.count = std::ssize(firsts.members);
    if (firsts.count == clock.count) firsts.members = std::vector<int32_t>();
  }
}

void Timer::begin_mission() {
  queue.pace = {.speed = first_speed_};
  for (int64_t choice = 0; choice < std::ssize(firsts_); ++choice) {
    if (firsts_[choice].count == 0) continue;
    firsts_[choice].draw = {.left = firsts_[choice].count};
    place(clock.count + choice, draw_first(choice), false);
  }
}

double Timer::draw_first(int64_t choice) {
  Firsts& firsts = firsts_[choice];
  if (firsts.draw.left == 0) return infinity;
  trail_->save(firsts.draw);
  firsts.draw.hazard +=
      supply_->streams[unit_exponential_law].draw() / static_cast<double>(firsts.count);
  if (firsts.draw.hazard >= firsts.most_hazard) return infinity;
  const int64_t pick = supply_->random.below(firsts.count);
  firsts.draw.member = firsts.members.empty() ? pick : firsts.members[pick];
  const Law& law = supply_->program.laws[clock.laws[choice]];
  return time_at_hazard(law.distribution, firsts.draw.hazard) / law.speed;
}

void Timer::pass_first(int64_t choice) {
  const double key = draw_first(choice);
  if (key > last_key_) return queue.remove(0);
  queue.replace_soonest({key, 0, static_cast<int32_t>(clock.count + choice)});
}

void Timer::set_own_speed(int64_t member, double now, double speed) {
  Record record = records_[member];
  if (speed == record.own_speed) return;
  record.done = age(record, now);
  record.mark = queue.own_time(now);
  record.own_speed = speed;
  set_record(member, record);
  const int32_t status = queue.status[member];
  if (status >= ClockQueue::first_place) queue.remove(status - ClockQueue::first_place);
  const double left = std::max(0.0, record.delay - record.done);
  const double key = speed > 0 ? record.mark + left / speed : infinity;
  place(member, ties_[record.choice] ? snap_instant(key) : key, ties_[record.choice]);
}

double Timer::draw_beyond(int id, double age) {
  for (int tries = 0; tries < most_rejections; ++tries) {
    if (const double delay = supply_->streams[id].draw(); delay > age) return delay;
  }
  const Law& law = supply_->program.laws[id];
  const double hazard =
      cumulative_hazard(law.distribution, age * law.speed) + supply_->random.exponential();
  return std::max(age, time_at_hazard(law.distribution, hazard) / law.speed);
}

void Timer::redraw(double time) {
  if (!redraws_ || *running == 0 || *running > most_redrawn) return;
  std::array<int32_t, most_redrawn> members{};
  const int64_t count = queue.pace.size;
  for (int64_t i = 0; i < count; ++i) members[i] = queue.entry(i).member;
  queue.clear();
  for (const int32_t member : std::span(members).first(count)) {
    // Only a speed of its own or a look at its progress reads the recorded delay.
    const Record& record = records_[member];
    place(member, record.mark + draw_beyond(clock.laws[record.choice], age(record, time)), false);
  }
}

int64_t Timer::random_running_member() {
  Random& random = supply_->random;
  const bool has_firsts = std::ranges::any_of(firsts_, [](const Firsts& f) { return f.count > 0; });
  if (!has_firsts && queue.pace.size == *running) return queue.entry(random.below(*running)).member;
  for (;;) {
    if (const int64_t member = random.below(clock.count); is_running(member)) return member;
  }
}

}  // namespace nines::simulate
