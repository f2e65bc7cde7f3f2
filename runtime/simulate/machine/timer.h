// The clocks of one event's members in a queue kernel. They are kept in the event's own time, which
// runs at the speed that its members share, so a change of that speed moves no clock.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <type_traits>
#include <vector>

#include "runtime/distributions/instant.h"
#include "runtime/simulate/machine/clock_queue.h"
#include "runtime/simulate/machine/first_draws.h"
#include "runtime/simulate/machine/progress_total.h"
#include "runtime/simulate/machine/trail.h"

namespace nines::simulate {

// Replaces NoTrail for a clock that Program::is_steady, which compiles out most of a timer's tests.
struct Steady : NoTrail {};

class Timer {
 public:
  // What all timers of a machine draw on.
  struct Supply {
    const Program& program;
    std::byte* state;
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

  // A law's stream, if its numbers are constant.
  struct Source {
    Stream* stream = nullptr;
    Cursor* draws = nullptr;
    bool ties = false;
  };

  // Something with an entry for each member.
  struct Array {
    const std::byte* first = nullptr;
    int64_t bytes_each = 1;
  };

  Timer(const Supply& supply, const Clock& clock, int id);
  // The address space that a timer reserves, touched or not.
  static int64_t bytes_for(const Clock& clock, bool will_branch);

  // Arrays to prefetch. In a large farm they miss the cache, but the next member to fail is known.
  void fetch_ahead(std::vector<Array> arrays) { member_arrays_ = std::move(arrays); }
  void list_arrays(std::vector<Array>& arrays) const;

  // Forgets how missions start. Records cost time, so they are kept only if something reads them.
  void reset(double horizon, bool will_branch);
  // Leaves a clock that starts with the mission undrawn, if that pays.
  bool defer(int64_t member, int64_t choice);
  void end_priming(bool will_branch);
  void begin_mission();

  template <typename Log>
  [[gnu::always_inline]] void start(Log& log, int64_t member, double now, double delay,
                                    int64_t choice) {
    const double mark = is_general<Log> ? own_time(now) : now;
    const bool waits = is_general<Log> && has_own_speed_;  // to be told its speed
    if (keeps_records_) {
      log.put(records_[member], Record{mark, 0, delay, waits ? 0.0 : 1.0, choice});
      if (total_) [[unlikely]]
        total_->add(mark, delay);
    }
    const double key = waits ? infinity : mark + delay;
    const bool ties = sources[choice].ties;
    place(log, member, ties ? snap_instant(key) : key, ties);
  }

  template <typename Log>
  [[gnu::always_inline]] void place(Log& log, int64_t member, double key, bool ties) {
    if (key > last_key_) {
      if (!is_general<Log> || !queues_all_)
        return log.put(queue.status[member], ClockQueue::dormant);
      key = last_key_;
    }
    const uint64_t tag = (ties ? random_->bits() << 32 : 0) | static_cast<uint64_t>(member);
    queue.insert(log, {key, tag});
    if ((is_general<Log> && has_shared_speed_) || key == due) return note_soonest(log);
    if (key > due) return;
    log.put(due, key);
    log.put(due_tag, tag);
  }

  template <typename Log>
  void stop(Log& log, int64_t member, double now) {
    const int32_t status = queue.status[member];
    if (total_) [[unlikely]]
      total_->add(records_[member].mark, records_[member].delay, -1);
    if (is_general<Log> && is_immediate) {
      queue.unlist(log, status - ClockQueue::first_place);
    } else if (status >= ClockQueue::first_place) {
      queue.remove(log, status - ClockQueue::first_place);
      if (status == ClockQueue::first_place) note_soonest(log);
    }
    log.put(queue.status[member], ClockQueue::stopped);
    log.put(*running, *running - 1);
    if (status < 0 && firsts_left_ > 0) {
      log.put(firsts_left_, firsts_left_ - 1);
      if (member == first_member_) find_first(log, first_place_ + 1);
    }
    if (is_general<Log> && has_shared_speed_ && *running == 0) rewind(now);
  }

  void set_speed(double now, double speed);
  void set_own_speed(int64_t member, double now, double speed);
  // Gives a member's clock this record, and the place in the queue that follows from it.
  void schedule(int64_t member, const Record& record, bool ties);
  // For a timer that the kernel does not drive.
  void keep_pace_with(const Timer& other);
  void clear();
  // If not, and missions branch, every running clock is in the queue, however late.
  bool runs_from_start() const { return runs_from_start_; }

  bool is_running(int64_t member) const { return queue.status[member] != ClockQueue::stopped; }
  int64_t random_running_member();
  double speed() const { return pace_.speed; }

  Record record(int64_t member) const {
    const int32_t status = queue.status[member];
    return status < 0 ? Record{.choice = -1 - status} : records_[member];
  }
  void set_record(int64_t member, const Record& record) { trail_->put(records_[member], record); }
  double age(const Record& record, double time) const {
    return record.done + (own_time(time) - record.mark) * record.own_speed;
  }
  // Of a steady clock that Clock::sums_progress, in a mission that never branches.
  double total_progress(double now);
  // The run-time numbers of a member's law.
  double* numbers(int64_t member) { return &numbers_[member * most_numbers_]; }

  double due = infinity;  // the real time of the soonest clock
  uint64_t due_tag = 0;   // as in ClockQueue::Entry
  ClockQueue queue;
  int64_t* const running;
  std::vector<Source> sources;
  const int id;
  const int rank;
  const bool is_immediate;
  const bool is_cycle;
  const Clock& clock;

 private:
  template <typename Log>
  static constexpr bool is_general = !std::is_same_v<Log, Steady>;

  struct Pace {
    double time = 0;  // real time at the last change of speed
    double own_time = 0;
    double speed = 1;
  };

  double own_time(double now) const {
    return has_shared_speed_ ? pace_.own_time + (now - pace_.time) * pace_.speed : now;
  }

  template <typename Log>
  void note_soonest(Log& log) {
    double key = first_time_;
    uint64_t tag = first_member_;
    if (queue.size > 0 && queue[0].key < key) {
      key = queue[0].key;
      tag = queue[0].tag;
    }
    if (is_general<Log> && has_shared_speed_) {
      key = pace_.speed > 0 ? pace_.time + (key - pace_.own_time) / pace_.speed : infinity;
    }
    log.put(due, key);
    log.put(due_tag, tag);
  }

  // Passes over arrivals on members that no longer have their first clock.
  template <typename Log>
  [[gnu::noinline]] void find_first(Log& log, int64_t place) {
    const bool keep = std::is_same_v<Log, Trail> && trail_->depth() > 0;
    FirstDraws::Arrival arrival;
    for (; firsts_left_ > 0; ++place) {
      arrival = firsts_.at(place, keep);
      if (arrival.time == infinity ||
          queue.status[arrival.member] == ClockQueue::original(arrival.choice))
        break;
    }
    for (const Array& array : member_arrays_) {
      __builtin_prefetch(array.first + firsts_.member_after(place) * array.bytes_each, 1);
    }
    log.put(first_place_, place);
    log.put(first_time_, arrival.time);
    log.put(first_member_, arrival.time == infinity ? -1 : arrival.member);
    note_soonest(log);
  }

  void rewind(double now);

  const bool has_shared_speed_;
  const bool has_own_speed_;
  bool keeps_records_ = false;
  bool queues_all_ = false;
  double last_key_ = 0;
  std::optional<ProgressTotal> total_;  // kept only once a mission has asked for it
  Pace pace_;
  // The next arrival among the first clocks, and how many members still have theirs.
  double first_time_ = infinity;
  int64_t first_member_ = -1;
  int64_t first_place_ = 0;
  int64_t firsts_left_ = 0;
  FirstDraws firsts_;
  std::vector<Array> member_arrays_;

  const Supply* supply_;
  Trail* trail_;
  Random* random_;
  double first_speed_ = 1;
  bool runs_from_start_ = false;
  int64_t most_numbers_ = 0;
  std::unique_ptr<Record[], decltype(&std::free)> records_{nullptr, &std::free};
  std::unique_ptr<double[]> numbers_;
};

}  // namespace nines::simulate
