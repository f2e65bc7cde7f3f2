#include "runtime/simulate/rare/neighbours.h"

namespace nines::simulate {

Neighbours::Neighbours(const Timer& timer, Trail& trail) : trail_(&trail) {
  const Clock& clock = timer.clock;
  if (clock.timing != Timing::delay || clock.group < 2 || clock.group >= clock.count ||
      2 * *timer.running < clock.count) {
    return;
  }
  group_ = clock.group;
  lead_ = clock.first % group_;
  place_.resize(clock.count);
  in_group_.resize(group_of(clock.count) + 1);
  // The trail points into it, so it must never move.
  stopped_.resize(clock.count);
  for (int64_t member = 0; member < clock.count; ++member) {
    if (!timer.is_running(member)) first_stopped_.push_back(member);
  }
}

void Neighbours::begin_mission() {
  while (count_ > 0) in_group_[group_of(stopped_[--count_])] = 0;
  for (int64_t member : first_stopped_) switched(member, false);
}

void Neighbours::switched(int64_t member, bool running) {
  if (group_ == 0) return;
  const int64_t change = running ? -1 : 1;
  const int64_t moved = running ? stopped_[count_ - 1] : member;
  const int64_t place = running ? place_[member] : count_;
  trail_->put(stopped_[place], moved);
  trail_->put(place_[moved], place);
  trail_->put(count_, count_ + change);
  trail_->put(in_group_[group_of(member)], in_group_[group_of(member)] + change);
}

Neighbours::Pick Neighbours::pick(Random& random) const {
  const int64_t group = group_of(stopped_[random.below(count_)]);
  return {group * group_ + random.below(group_) - lead_,
          static_cast<double>(in_group_[group]) / static_cast<double>(count_ * group_)};
}

}  // namespace nines::simulate
