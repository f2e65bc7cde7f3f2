// The stopped members of one event, by group. A second failure matters most beside a first, and in
// a large farm a member picked at random is never there.
#pragma once

#include <vector>

#include "runtime/simulate/machine/timer.h"

namespace nines::simulate {

class Neighbours {
 public:
  struct Pick {
    int64_t member = 0;
    double probability = 0;
  };

  // The timer is at a mission's start. Where groups tell nothing, no member is ever near.
  Neighbours(const Timer& timer, Trail& trail);

  void begin_mission();
  void switched(int64_t member, bool running);

  bool any() const { return count_ > 0; }
  bool is_near(int64_t member) const { return count_ > 0 && in_group_[group_of(member)] > 0; }
  // A place in the group of a stopped member. It may lie outside the event's members.
  Pick pick(Random& random) const;

 private:
  int64_t group_of(int64_t member) const { return (member + lead_) / group_; }

  Trail* trail_;
  int64_t group_ = 0;
  int64_t lead_ = 0;  // places of the first group before the first member
  int64_t count_ = 0;
  std::vector<int64_t> stopped_;
  std::vector<int64_t> place_;
  std::vector<int64_t> in_group_;
  std::vector<int64_t> first_stopped_;
};

}  // namespace nines::simulate
