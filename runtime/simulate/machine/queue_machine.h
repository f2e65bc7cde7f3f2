// Runs a queue kernel: the kernel changes state and says which clocks start and stop, and this
// keeps the clocks and says which is next.
#pragma once

#include <vector>

#include "runtime/simulate/machine/cycle.h"
#include "runtime/simulate/machine/machine.h"
#include "runtime/simulate/machine/timer.h"

namespace nines::simulate {

// Told of all that happens, by a machine that is driven step by step.
class Watcher {
 public:
  virtual ~Watcher() = default;
  virtual void changed(int slot, int64_t member, double from, double to) = 0;
  virtual void recounted(int slot, int64_t member, double to) = 0;
  // A slot that is summarised is about to change there. Told only after `report_saves`.
  virtual void saving(const std::byte* place) = 0;
  virtual void switched(int clock, int64_t member, bool running) = 0;
  // Of one member, or with -1, the one that all share.
  virtual void changed_speed(int clock, int64_t member) = 0;
  // The whole delay of a running clock, whose progress the model reads.
  virtual double delay(int clock, int64_t member) = 0;
  virtual bool chance(int site, double probability) = 0;
  // A random choice of members was made; `variety` is the logarithm of the number of ways.
  virtual void chose(double variety) = 0;
  virtual void lost(int cause, double amount) = 0;
};

class QueueMachine final : public Machine {
 public:
  struct Next {
    double time = infinity;
    int clock = -1;
    int64_t member = 0;
  };

  QueueMachine(const Kernel& kernel, const Stop& stop);

  Totals run(const Task& task, const Block& block) override;

  // Leaves the state as every mission starts it. `watcher` may be null.
  void prepare(const Task& task, const Block& block, Watcher* watcher);
  void report_saves() { reports_saves_ = true; }
  void begin_mission();
  Next next_immediate();  // has no clock if there is none
  void elapse(double until);
  void fire(Next next);
  // Lets time pass with no event.
  void advance(double time);
  // Of a slot with one number, on which nothing depends.
  void set(int slot, double value) { trail_.put(*at<double>(program_.slots[slot].at), value); }

  double now() const { return *now_; }
  Trail& trail() { return trail_; }
  Timer& timer(int clock) { return timers_[clock]; }
  const Timer::Supply& supply() const { return supply_; }
  // The least of a tick's members.
  double first_period(int clock) const;

 private:
  // What the kernel asked for at time zero, to be done again with each mission's own draws.
  struct FirstStart {
    int32_t clock = 0;
    int32_t member = 0;
    int32_t choice = 0;
    int32_t numbers = 0;  // their place in `first_numbers_`
    double amount = 0;    // its own speed, or its period
  };

  Next next();
  // Simple if it has no immediate events, and nothing is measured as time passes.
  template <bool is_simple>
  void run_mission();
  void count_step(Next& next);
  void note_standstill(int clock);

  // queue_start.cpp
  void prime();
  void prime_start(int64_t clock, int64_t member, int64_t choice, const double* numbers);
  void prime_tick(int64_t clock, int64_t member, double period);
  std::vector<Timer::Array> arrays_like(const Clock& clock) const;

  // queue_services.cpp. Each is specialised, so that the common case has no branches: plain (with a
  // NoTrail, or Steady) and watched (with the Trail).
  void serve(bool watched);
  template <typename Log>
  void serve_with();
  template <typename Log>
  Log& log();
  template <typename Log>
  void launch(Log& log, Timer& timer, int64_t member, int64_t choice, const double* numbers);
  void launch_open(Timer& timer, int64_t member, int64_t choice, const double* numbers);
  void start_again(const FirstStart& first);
  void on_lose(int64_t cause, int64_t lanes, const double* amounts);
  void on_changing(int64_t slot, int64_t member, double from, double to);
  void on_save(std::byte* place) {
    trail_.save(*place);
    if (reports_saves_) [[unlikely]]
      watcher_->saving(place);
  }
  void on_recount(int64_t slot, int64_t member, double to);
  template <typename Log>
  void on_start(int64_t clock, int64_t member, int64_t choice, const double* numbers);
  template <typename Log>
  [[gnu::always_inline]] inline void on_start_steady(int64_t clock, int64_t member, int64_t choice);
  void on_start_tick(int64_t clock, int64_t member, double period);
  template <typename Log>
  void on_stop(int64_t clock, int64_t member);
  void on_set_speed(int64_t clock, double speed);
  void on_set_own_speed(int64_t clock, int64_t member, double speed);
  double on_progress(int64_t clock, int64_t member);
  double on_total_progress(int64_t clock) { return timers_[clock].total_progress(*now_); }
  void on_catch_up(int64_t clock, int64_t member);
  int64_t on_chance(int64_t site, double probability);
  void on_enrol(int64_t roster, int64_t member, int64_t belongs);
  int64_t on_choose(Candidate* list, int64_t count, double take, int64_t is_watched);
  int64_t on_draw(Candidate* list, int64_t count, double take, int64_t is_watched);
  void note_choice(int64_t tied, int64_t picks);

  Trail trail_;
  Steady no_trail_;
  const Timer::Supply supply_;
  double* const now_;
  std::vector<Timer> timers_;
  std::vector<Timer*> timed_;
  std::vector<Timer*> immediates_;
  std::vector<Cycle> cycles_;

  Watcher* watcher_ = nullptr;
  bool reports_saves_ = false;
  Recorder* recorder_ = nullptr;
  int64_t mission_ = 0;
  double limit_ = 0;
  int64_t standstill_ = 0;
  std::set<int> endless_;

  bool priming_ = false;
  double primed_horizon_ = -1;
  bool primed_for_watcher_ = false;
  std::vector<std::byte> first_state_;
  std::vector<std::vector<int32_t>> first_rosters_;
  std::vector<FirstStart> first_starts_;
  std::vector<double> first_numbers_;
  std::vector<Loss> first_losses_;
};

}  // namespace nines::simulate
