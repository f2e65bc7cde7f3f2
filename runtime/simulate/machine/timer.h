// The clocks of one event's members in a queue kernel.
#pragma once

#include <memory>
#include <vector>

#include "runtime/distributions/instant.h"
#include "runtime/simulate/machine/clock_queue.h"
#include "runtime/simulate/variates/stream.h"

namespace nines::simulate {

class Timer {
 public:
  // What all timers of a machine draw on.
  struct Supply {
    const Program& program;
    std::byte* state;
    const double& horizon;
    Trail& trail;
    Random& random;
    std::vector<Stream>& streams;
  };

  // How far a running clock has come, in the event's own time.
  struct Record {
    double mark = 0;  // when `done` was true
    double done = 0;
    double delay = 0;
    double own_speed = 1;
    int64_t choice = 0;  // of law
  };

  Timer(const Supply& supply, const Clock& clock);

  // Forgets how missions start. Records cost time, so they are kept only if something reads them.
  void reset(bool keep_records);
  // Leaves a clock that starts with the mission undrawn, if that pays.
  bool defer(int64_t member, int64_t choice);
  void end_priming(bool will_branch);
  void begin_mission();

  void start(int64_t member, double now, double delay, int64_t choice) {
    if (keeps_records_) {
      const double own_speed = clock.own_speed ? 0 : 1;
      trail_->put(records_[member], Record{queue.own_time(now), 0, delay, own_speed, choice});
    }
    const double key = clock.own_speed ? infinity : queue.own_time(now) + delay;
    place(member, ties_[choice] ? snap_instant(key) : key, ties_[choice]);
  }

  void place(int64_t member, double key, bool ties) {
    if (redraws_) key = std::min(key, last_key_);
    if (key > last_key_) return trail_->put(queue.status[member], ClockQueue::dormant);
    const auto tie = static_cast<uint32_t>(ties ? supply_->random.bits() : 0);
    queue.insert({key, tie, static_cast<int32_t>(member)});
  }

  void stop(int64_t member, double now) {
    const int32_t status = queue.status[member];
    if (status >= ClockQueue::first_place) {
      const int64_t place = status - ClockQueue::first_place;
      clock.timing == Timing::immediate ? queue.unlist(place) : queue.remove(place);
    } else if (status < 0) {
      int64_t& left = firsts_[-1 - status].draw.left;
      trail_->put(left, left - 1);
    }
    trail_->put(queue.status[member], ClockQueue::stopped);
    trail_->put(*running, *running - 1);
    if (clock.shared_speed && *running == 0 && queue.pace.size == 0) queue.rewind(now);
  }

  void set_own_speed(int64_t member, double now, double speed);

  // The member that is due first. Gives -1 after passing over a first clock that has been stopped.
  int64_t soonest() {
    const int64_t member = queue.entry(0).member;
    if (member < clock.count) return member;
    const int64_t choice = member - clock.count;
    const int64_t first = firsts_[choice].draw.member;
    if (queue.status[first] == ClockQueue::original(choice)) return first;
    pass_first(choice);
    return -1;
  }

  // Draws the few clocks of a short wait again, given that they last until `time`. Copies of a
  // mission would otherwise all share its luck with them.
  void redraw(double time);

  bool is_running(int64_t member) const { return queue.status[member] != ClockQueue::stopped; }
  int64_t random_running_member();

  Record record(int64_t member) const {
    const int32_t status = queue.status[member];
    return status < 0 ? Record{.choice = -1 - status} : records_[member];
  }
  void set_record(int64_t member, const Record& record) { trail_->put(records_[member], record); }
  double age(const Record& record, double time) const {
    return record.done + (queue.own_time(time) - record.mark) * record.own_speed;
  }
  // The run-time numbers of a member's law.
  double* numbers(int64_t member) { return &numbers_[member * most_numbers_]; }

  const Clock& clock;
  ClockQueue queue;
  int64_t* const running;

 private:
  // The members that start a mission with one law. Their first failures come as one Poisson
  // process, each arrival falling on a random member, so one that outlives the mission costs
  // nothing.
  struct Firsts {
    struct Draw {
      double hazard = 0;  // cumulative, at the latest arrival
      int64_t member = 0;
      int64_t left = 0;
    };
    bool worthwhile = false;
    double most_hazard = infinity;
    int64_t count = 0;
    std::vector<int32_t> members;  // empty if they are all of the event's
    Draw draw;
  };

  double draw_first(int64_t choice);
  void pass_first(int64_t choice);
  double draw_beyond(int law, double age);

  const Supply* supply_;
  Trail* trail_;
  std::vector<char> ties_;
  bool keeps_records_ = false;
  bool redraws_ = false;  // then every running clock is in the queue, however late
  double last_key_ = 0;
  double first_speed_ = 1;
  int64_t most_numbers_ = 0;
  std::unique_ptr<Record[], decltype(&std::free)> records_;
  std::unique_ptr<double[]> numbers_;
  std::vector<Firsts> firsts_;
};

}  // namespace nines::simulate
