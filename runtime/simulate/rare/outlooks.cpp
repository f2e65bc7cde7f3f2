// What the variables do not say about a brief clock: how long it is likely to last, and who is
// likely to win its race with the others. Both are noted in the key as it starts. Otherwise a rare
// history with a far better outlook would share a state with the usual ones, and be passed over.
#include <cmath>

#include "runtime/simulate/rare/clocks.h"

namespace nines::simulate {
namespace {

constexpr int64_t most_rivals = 8;
// A wait this many times as long as another hardly races with it.
constexpr double far_longer = 4;
constexpr double usual_hazard = 1;
constexpr double hazard_of_a_tail = 7;
constexpr double hazard_seldom_outlasted = 3;

// To a factor of four.
Key size_of(double x) {
  return static_cast<Key>(std::clamp(std::log2(std::abs(x)), -500.0, 500.0) / 2 + 500);
}

bool is_of_same_devices(const Clock& a, const Clock& b) {
  return a.population == b.population && a.first == b.first && a.count == b.count;
}

}  // namespace

void Clocks::plan_outlooks(View& view) {
  const Clock& clock = view.timer->clock;
  if (!view.is_brief || !abstraction_.times_waits) return;
  bool varies = clock.laws.size() > 1;
  for (int id : clock.laws) {
    const Law& law = machine_.program().laws[id];
    varies |= !law.open.empty();
    const auto at = [&](double hazard) {
      return law.open.empty() && law.speed > 0
                 ? time_at_hazard(law.distribution, hazard) / law.speed
                 : infinity;
    };
    view.lengths.push_back(
        {at(usual_hazard), derive_seed(size_of(at(usual_hazard)), size_of(at(hazard_of_a_tail)))});
  }
  // Races between all members of an array would make too many states.
  for (const View& other : views_) {
    const bool is_in_sight = clock.count == 1 || is_of_same_devices(clock, other.timer->clock);
    if (&other == &view || !is_in_sight || !(other.is_brief || other.period > 0)) continue;
    if (other.is_hidden ? other.rises : view.rises) view.rivals.push_back(other.timer->id);
  }
  if (varies || !view.rivals.empty()) view.outlooks.resize(clock.count);
}

void Clocks::note_outlooks() {
  for (const auto& [clock, member] : started_) {
    View& view = views_[clock];
    if (view.timer->is_running(member)) set_outlook(view, member, outlook_of(view, member));
  }
  started_.clear();
}

void Clocks::set_outlook(View& view, int64_t member, int outlook) {
  key_.changed_phase(view.timer->id, member, static_cast<int>(view.outlooks[member]), outlook);
  trail_.put(view.outlooks[member], outlook);
}

// It is never the number of a phase.
int Clocks::outlook_of(const View& view, int64_t member) {
  Key outlook = view.lengths[view.timer->record(member).choice].size;
  for (size_t i = 0; i < law_of(view, member).open.size(); ++i)
    outlook = derive_seed(outlook, size_of(view.timer->numbers(member)[i]));
  for (int rival : view.rivals) {
    if (const Key odds = is_running(rival) ? odds_of(views_[rival], view, member) : 0)
      outlook = derive_seed(outlook + rival, odds);
  }
  return HazardTable::phases + static_cast<int>(outlook >> 36);
}

// In real time, at its present speed.
double Clocks::usual_wait(const View& view, int64_t member) {
  const Timer::Record record = view.timer->record(member);
  const Law& law = law_of(view, member);
  const double wait = law.open.empty()
                          ? view.lengths[record.choice].usual
                          : time_at_hazard(distribution_of(view, member), usual_hazard) / law.speed;
  return wait / (record.own_speed * view.timer->speed());
}

// A class of the rival's chance of firing first. It is 0 if that is slight, or if there is no race.
Key Clocks::odds_of(const View& rival, const View& view, int64_t member) {
  const Timer& timer = *rival.timer;
  const double length = usual_wait(view, member);
  double gathered = 0;
  const auto race = [&](int64_t other) {
    if (!timer.is_running(other)) return;
    if (!rival.is_hidden) {
      const Timer::Record record = timer.record(other);
      const double left = timer.clock.is_tick()
                              ? timer.due - machine_.now()
                              : (record.delay - timer.age(record, machine_.now())) /
                                    (record.own_speed * timer.speed());
      const Wait own = wait(view.timer->id, member);
      if (own.table && left < endless &&
          hazard_between(view.timer->id, member, 0, left * own.speed) < hazard_seldom_outlasted)
        gathered = 1;
    } else if (const Wait its = wait(timer.id, other);
               its.table && length < far_longer * usual_wait(rival, other) && its.speed > 0) {
      gathered += hazard_between(timer.id, other, its.age, its.age + length * its.speed);
    }
  };
  if (timer.clock.count == 1 || is_of_same_devices(view.timer->clock, timer.clock)) {
    race(timer.clock.count == 1 ? 0 : member);
  } else if (!timer.clock.is_tick() && timer.queue.size <= most_rivals) {
    for (int64_t i = 0; i < timer.queue.size; ++i) race(timer.queue[i].member());
  }
  // To a factor of sixteen.
  return static_cast<Key>(std::clamp(std::log2(gathered) / 4 + 4, 0.0, 5.0));
}

}  // namespace nines::simulate
