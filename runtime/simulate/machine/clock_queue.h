// The running clocks of one event's members, soonest first.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "runtime/report/estimate.h"
#include "runtime/simulate/machine/program.h"
#include "runtime/simulate/machine/trail.h"

namespace nines::simulate {

// Keys are in the event's own time, which runs at the speed that its members share, so a change of
// that speed moves no entry. An immediate event's entries are only a list.
class ClockQueue {
 public:
  // A member's status, which the kernel reads too. Below 0 it still has its first clock, undrawn.
  static constexpr int32_t stopped = 0;
  static constexpr int32_t dormant = 1;  // running, but not due in this mission
  static constexpr int32_t first_place = 2;
  static constexpr int32_t original(int64_t choice) { return -1 - static_cast<int32_t>(choice); }

  struct Entry {
    double key;
    uint32_t tie;    // random
    int32_t member;  // past the last one: the next of the first clocks
    bool operator<(const Entry& other) const {
      return key != other.key ? key < other.key : tie < other.tie;
    }
  };

  // What a mission starts from, and all that `next` depends on.
  struct Pace {
    double next = infinity;  // the real time of the soonest entry
    double time = 0;         // real time at the last change of speed
    double own_time = 0;
    double speed = 1;
    int64_t size = 0;
  };

  // `status` has room for the members and one more for each law.
  ClockQueue(const Clock& clock, int32_t* status, Trail& trail)
      : status(status),
        trail_(&trail),
        has_speed_(clock.shared_speed),
        entries_(std::make_unique_for_overwrite<Entry[]>(clock.count + clock.laws.size())) {}

  const Entry& entry(int64_t place) const { return entries_[place]; }
  double own_time(double now) const {
    return has_speed_ ? pace.own_time + (now - pace.time) * pace.speed : now;
  }

  void set_speed(double now, double speed) {
    trail_->put(pace, Pace{0, now, own_time(now), speed, pace.size});
    note_next();
  }

  // Own time starts again when nothing depends on it, to keep its digits.
  void rewind(double now) { trail_->put(pace, Pace{infinity, now, 0, pace.speed, 0}); }

  // Leaves the members' status to the caller.
  void clear() { trail_->put(pace.size, 0); }

  void insert(const Entry& entry) {
    trail_->put(pace.size, pace.size + 1);
    rise(pace.size - 1, entry);
    note_next();
  }

  void replace_soonest(const Entry& entry) {
    sink(0, entry);
    note_next();
  }

  // Leaves the member's status to the caller.
  void remove(int64_t place) {
    trail_->put(pace.size, pace.size - 1);
    if (place < pace.size) {
      const Entry last = entries_[pace.size];
      place > 0 && last < entries_[(place - 1) / 2] ? rise(place, last) : sink(place, last);
    }
    note_next();
  }

  void append(int32_t member) {
    put(pace.size, {0, 0, member});
    trail_->put(pace.size, pace.size + 1);
  }

  void unlist(int64_t place) {
    trail_->put(pace.size, pace.size - 1);
    put(place, entries_[pace.size]);
  }

  Pace pace;
  int32_t* status;

 private:
  void put(int64_t place, const Entry entry) {
    trail_->put(entries_[place], entry);
    trail_->put(status[entry.member], static_cast<int32_t>(place) + first_place);
  }

  void rise(int64_t place, const Entry& entry) {
    for (; place > 0 && entry < entries_[(place - 1) / 2]; place = (place - 1) / 2) {
      put(place, entries_[(place - 1) / 2]);
    }
    put(place, entry);
  }

  void sink(int64_t place, const Entry& entry) {
    for (int64_t child = 2 * place + 1; child < pace.size; child = 2 * place + 1) {
      if (child + 1 < pace.size) child += entries_[child + 1] < entries_[child];
      if (!(entries_[child] < entry)) break;
      put(place, entries_[child]);
      place = child;
    }
    put(place, entry);
  }

  void note_next() {
    double next = pace.size > 0 ? entries_[0].key : infinity;
    if (has_speed_) {
      next =
          pace.speed > 0 ? pace.time + std::max(0.0, next - pace.own_time) / pace.speed : infinity;
    }
    trail_->put(pace.next, next);
  }

  Trail* trail_;
  bool has_speed_;
  std::unique_ptr<Entry[]> entries_;
};

}  // namespace nines::simulate
