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
constexpr double hazard_of_a_tail = 7;
constexpr double hazard_seldom_outlasted = 3;

// To a factor of four.
Key size_of(double x) {
  return static_cast<Key>(std::clamp(std::log2(std::abs(x)), -500.0, 500.0) / 2 + 500);
}

}  // namespace

void Clocks::plan_outlooks(View& view) {
  const Clock& clock = view.timer->clock;
  if (!view.is_brief || !abstraction_.times_waits) return;
  bool varies = clock.laws.size() > 1;
  for (int id : clock.laws) {
    const Law& law = machine_.program().laws[id];
    varies |= !law.open.empty();
    const auto size_at = [&](double hazard) {
      return size_of(time_at_hazard(law.distribution, hazard) / law.speed);
    };
    const bool is_known = law.open.empty() && law.speed > 0;
    view.law_sizes.push_back(is_known ? derive_seed(size_at(1), size_at(hazard_of_a_tail)) : id);
  }
  for (const View& other : views_) {
    const bool is_near = other.is_brief ? view.wait < far_longer * other.wait : other.period > 0;
    if (&other == &view || !is_near) continue;
    if (other.is_hidden ? other.rises : view.is_hidden && view.rises)
      view.rivals.push_back(other.timer->id);
  }
  if (varies || !view.rivals.empty()) view.outlooks.resize(clock.count);
}

void Clocks::note_outlook(View& view, int64_t member, bool running) {
  const int outlook = running ? outlook_of(view, member) : 0;
  key_.changed_phase(view.timer->id, member, static_cast<int>(view.outlooks[member]), outlook);
  trail_.put(view.outlooks[member], outlook);
}

// It is never the number of a phase.
int Clocks::outlook_of(const View& view, int64_t member) {
  const Timer& timer = *view.timer;
  const Law& law = law_of(view, member);
  Key outlook = view.law_sizes[timer.record(member).choice];
  for (size_t i = 0; i < law.open.size(); ++i)
    outlook = derive_seed(outlook, size_of(view.timer->numbers(member)[i]));
  for (int rival : view.rivals) {
    if (is_running(rival))
      outlook = derive_seed(outlook + rival, odds_against(view, member, rival));
  }
  return HazardTable::phases + static_cast<int>(outlook >> 36);
}

Key Clocks::odds_against(const View& view, int64_t member, int rival) {
  const Timer& timer = *views_[rival].timer;
  if (!views_[rival].is_hidden) {
    const Wait own = wait(view.timer->id, member);
    const double left = date(rival).time - machine_.now();
    return own.table && left < endless &&
           hazard_between(view.timer->id, member, 0, left * own.speed) < hazard_seldom_outlasted;
  }
  // The hazard that the rival gathers in this clock's usual wait, to a factor of sixteen.
  double gathered = 0;
  for (int64_t i = 0; i < timer.queue.size && timer.queue.size <= most_rivals; ++i) {
    const int64_t other = timer.queue[i].member();
    if (const Wait own = wait(rival, other); own.table)
      gathered += hazard_between(rival, other, own.age, own.age + view.wait * own.speed);
  }
  return static_cast<Key>(std::clamp(std::log2(gathered) / 4 + 5, 0.0, 6.0));
}

}  // namespace nines::simulate
