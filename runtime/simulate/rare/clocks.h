// A machine's clocks, divided by what a sampling decision may know of them.
//
// A hidden clock is known only by its age and hazard. Its draw may be replaced and a firing may be
// forced, so no decision may look at that draw. A date is known ahead: a tick, a fixed wait, or a
// milestone of a hidden clock. Atoms are taken out of the draws and become milestones, at which a
// `chance` says whether the clock fires.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "runtime/simulate/machine/queue_machine.h"
#include "runtime/simulate/rare/neighbours.h"
#include "runtime/simulate/rare/state_key.h"

namespace nines::simulate {

constexpr double endless = 1e300;  // a time that no mission reaches
constexpr int pause_id = -2;       // in place of a clock

// What ends a stay in a state.
struct Step {
  enum class Kind : uint8_t {
    hazard,     // a hidden clock fires
    other,      // so does an immediate event, or a clock with no hazard
    date,       // so does a tick or a fixed wait
    milestone,  // of a hidden clock
    pause,      // nothing happens, but the abstract state changes
    end,        // of the mission
  };

  Step(double time = infinity, int clock = -1, int64_t member = 0, Kind kind = Kind::end)
      : time(time), member(static_cast<int32_t>(member)), clock(clock), kind(kind) {}

  // Two words, so that it stays in registers.
  double time;
  int32_t member;
  int clock : 24;
  Kind kind : 8;
};

class Clocks {
 public:
  // A running hidden clock.
  struct Wait {
    const HazardTable* table = nullptr;  // null if it cannot be forced
    double age = 0;
    double speed = 0;
  };

  // The soonest date of one event.
  struct Date {
    double time = infinity;
    double wait = 0;  // from the start of the clock
  };

  // The machine is at a mission's start.
  Clocks(QueueMachine& machine, const Abstraction& abstraction, StateKey& key);
  Clocks(const Clocks&) = delete;
  ~Clocks();

  // The machine has just begun it.
  void begin_mission();
  void switched(int clock, int64_t member, bool running);
  void changed_speed(int clock, int64_t member);
  // After each step, when the clocks that it started have their speeds.
  void note_outlooks();
  CutSets& cut_sets() { return cut_sets_; }
  // The delay that a model may read. The clock is a date from then on.
  double reveal(int clock, int64_t member);

  // The next step without forcing, however late, ignoring immediate events.
  Step next(bool dates_only = false) const;
  // The jump of the cumulative hazard at the member's milestone.
  double jump(int clock, int64_t member) const;
  // Passes that milestone without firing. Gives the level and the end of any peak of the hazard
  // that starts there.
  std::pair<int, double> pass_milestone(int clock, int64_t member);

  std::span<const int> hidden() const { return hidden_; }
  std::span<const int> dated() const { return dated_; }
  Date date(int clock) const;
  // The shortest time that any repair, outage or other wait is likely to last.
  double shortest_wait() const { return shortest_wait_; }
  // Whether it is a wait that something else starts, such as a repair, and not a life.
  bool is_brief(int clock) const { return views_[clock].is_brief; }
  bool is_summarised(int clock) const { return views_[clock].is_summarised; }
  bool is_running(int clock) const { return *views_[clock].timer->running > 0; }
  bool any_brief_is_running() const;
  // Whether its members are all alike at any age.
  bool is_memoryless(int clock) const { return views_[clock].is_memoryless; }
  // Whether its hazard grows while another brief clock runs, so that its firings may mostly come
  // when that clock lasts unusually long.
  bool may_race(int clock) const;
  const Neighbours& neighbours(int clock) const { return views_[clock].neighbours; }

  Wait wait(int clock, int64_t member) const;
  double hazard(int clock, int64_t member, double age);
  double hazard_between(int clock, int64_t member, double from, double to);

  // The first firing of the event `aside`, or of any clock whose survival cannot be computed.
  Step reach(int aside) const;
  // The probability that the others all last until `time`, which is no later than the next date.
  double survival(double time, int aside);
  // Redraws those clocks as needed, conditional on their lasting until `time`.
  void outlast(double time, int aside);
  // Redraws brief clocks, conditional on their lasting until `time`. Otherwise all copies of a
  // mission would share the same draws.
  void redraw(double time);
  // The next delays of brief clocks, new or redrawn, are quantiles at these coordinates of a
  // Lattice.
  void draw_from(std::span<const uint64_t> coordinates) { coordinates_ = coordinates; }

 private:
  struct Milestones;
  struct Member {
    const HazardTable* table = nullptr;
    int32_t passed = 0;  // milestones
    int16_t phase = 0;
    bool is_revealed = false;
  };
  struct Length {
    double usual = 0;
    Key size = 0;  // a digest of that and of its tail, roughly
  };
  struct View {
    Timer* timer = nullptr;
    Neighbours neighbours;
    bool is_hidden = false;
    bool is_brief = false;
    bool is_memoryless = false;
    bool rises = false;
    bool has_quick_quantiles = false;
    bool is_summarised = false;   // its dates are many, so they are only waited for
    bool is_drawn_whole = false;  // atoms and all, so it has no hazard to go by
    double period = 0;
    TableOptions options;
    std::vector<const HazardTable*> tables;  // of each law, or null if its numbers are open
    // Only if it has milestones or open numbers.
    std::unique_ptr<Milestones> milestones;
    std::vector<Member> members;
    // outlooks.cpp
    std::vector<Length> lengths;  // of each law
    std::vector<int> rivals;
    std::vector<int64_t> outlooks;  // of each member; empty if they would all be alike
  };

  void look_at(View& view);
  const HazardTable* table_of(const View& view, int choice, int64_t member);
  Member member_of(const View& view, int64_t member) const;
  const Law& law_of(const View& view, int64_t member) const;
  const Distribution& distribution_of(const View& view, int64_t member);
  void start(View& view, int64_t member);
  void await_milestone(View& view, int64_t member, Member state);
  double draw_beyond(const View& view, int64_t member, double age);
  void draw_again(View& view, int64_t member, double time);
  bool takes_a_coordinate(const View& view) const {
    return view.has_quick_quantiles && !coordinates_.empty();
  }
  bool is_integrated(const View& view) const;

  // outlooks.cpp
  void plan_outlooks(View& view);
  void set_outlook(View& view, int64_t member, int outlook);
  int outlook_of(const View& view, int64_t member);
  double usual_wait(const View& view, int64_t member);
  Key odds_of(const View& rival, const View& view, int64_t member);

  QueueMachine& machine_;
  const Abstraction& abstraction_;
  StateKey& key_;
  Trail& trail_;
  CutSets cut_sets_;
  std::vector<View> views_;
  std::vector<int> hidden_;
  std::vector<int> dated_;
  std::vector<int> brief_;                        // of the hidden
  std::vector<std::pair<int, int64_t>> started_;  // in this step, if they have outlooks
  double shortest_wait_ = infinity;
  std::span<const uint64_t> coordinates_;
  std::map<std::pair<int, std::vector<double>>, HazardTables::Table> tables_;
};

// Whether a law has rare branches that can be neither tabulated nor forced.
bool hides_branches(const Law& law);

}  // namespace nines::simulate
