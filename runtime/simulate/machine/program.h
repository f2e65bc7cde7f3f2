// What the runtime must know of a kernel: its numbers, its clocks, and where its state lies.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "runtime/distributions/distribution.h"
#include "runtime/simulate/variates/cpu.h"

namespace nines::simulate {

enum class Shape {
  lanes,  // a mission in each vector lane; every step looks at every clock
  queue,  // one mission; a step touches only what it changes
};

// Splitting needs a queue kernel. There is one for the queries about losses and one for the others,
// so that each has only the state that it needs.
enum class Sampling { plain, rare_losses, rare_observed };

using Offset = int64_t;  // bytes into Frame::state

// A distribution, some of whose numbers may come from the state when a clock starts.
struct Law {
  Distribution distribution;
  std::vector<int> open;  // their indices, as `set_numbers` takes them
  double speed = 1;
  bool cut = false;            // nothing reads how far past the horizon a draw lands
  bool ties = false;           // a draw may land on the same instant as another clock
  int check = -1;              // reported if the numbers are invalid
  bool varies_freely = false;  // its open numbers may never be the same twice
};

// The first two of every program.
constexpr int uniform_law = 0;
constexpr int unit_exponential_law = 1;

// How rare-event sampling tells states apart by a slot's values.
enum class Lumping {
  no,
  by_count,     // how many members have each whole value
  by_presence,  // whether any has
  by_value,     // how many have each value, where those are sums of the model's own numbers
  by_size,      // how many have each order of size, where values are worked out from times
};

// As in the model. Each member of the parent holds as many.
struct DeviceArray {
  int64_t size = 1;
  int parent = -1;
  bool is_summarised = false;  // rare-event sampling sees it only through CountedSets
};

// An array of state. In lanes, booleans are the bits of one word a lane, and numbers are
// [member][lane]. In a queue kernel they are bytes and doubles.
struct Slot {
  int64_t size = 1;
  bool is_boolean = true;
  Lumping lumping = Lumping::no;
  bool kept = false;  // derived from other slots
  Offset at = 0;
  int population = -1;         // if it has one value for each of those devices
  int source = -1;             // if each is the sum of that slot over the device's own parts
  bool is_summarised = false;  // it is of such a population, or kept from one
  int kin = -1;  // by presence: the first of the boolean slots that are taken as one with it
};

// The members of something that must be looked at again when the step ends. Most steps note one.
struct Worklist {
  int64_t members = 1;
  Offset head = 0;    // int64: the first of them plus 1, or 0
  Offset count = 0;   // int64: how many others there are
  Offset list = 0;    // int32 each
  Offset listed = 0;  // a byte each
};

enum class ClockTiming {
  immediate,
  delay,
  every,
  at,
  cycle,  // two events that only flip one flag, run when it is read
};

struct Clock {
  ClockTiming timing = ClockTiming::delay;
  int rank = 0;
  int population = -1;  // if its members are devices
  int64_t first = 0;
  int64_t count = 1;
  std::vector<int> laws;  // a choice among these; of a cycle, its time false and its time true
  bool shared_speed = false;
  bool own_speed = false;
  bool shows_progress = false;
  bool sums_progress = false;   // over all members
  std::vector<int64_t> groups;  // of neighbours that the model counts together, the largest first
  int flag = -1;                // the slot that a cycle flips

  Offset running = 0;  // lanes: bits. Queue: an int32 each, 0 when stopped.
  // Lanes: [member][lane].
  Offset due = 0;
  Offset left = 0;
  Offset speed = 0;
  Offset delay = 0;
  Offset undrawn = 0;  // bits: a cycle's `due` is only when its present state was last known
  // Queue.
  Offset running_count = 0;
  Offset speed_is_stale = 0;
  Worklist worklist;

  bool is_tick() const { return timing == ClockTiming::every || timing == ClockTiming::at; }
  bool has_speed() const { return shared_speed || own_speed; }
};

struct Rule {
  int64_t count = 1;
  int held = 0;  // the slot that remembers the condition
  Worklist worklist;
};

// The members for which a boolean slot is true, in no order.
struct Roster {
  int slot = 0;
  Offset count = 0;  // int64
  Offset list = 0;   // int32 each
  Offset place = 0;  // int32 each
};

// A function that the runtime evaluates for the kernel. Invalid numbers set `complaint`.
struct ForeignFunction {
  std::function<double(const double* numbers, std::string& complaint)> call;
  int check = -1;
};

// Particular members that one condition reads together, such as the disks of a stripe. A family has
// a set for each instance of the condition.
struct ClockMember {
  int32_t clock = 0;
  int32_t member = 0;  // from the clock's first
  int32_t flag = -1;   // in a counted set: the flag that its firing sets
  auto operator<=>(const ClockMember&) const = default;
};
using CutSet = std::vector<ClockMember>;
using CutSetFamily = std::vector<CutSet>;

// Cut sets of flags that outlast the firings which set them, such as the missing chunks of a
// stripe. The kernel counts each set's flags, and a condition changes when a count reaches
// `needed`.
struct CountedSets {
  struct Set {
    int32_t count = 0;  // its member of the slot of counts
    int32_t needed = 1;
    CutSet members;
  };

  int counts = 0;  // slots
  int flags = 0;
  std::vector<Set> sets;
  // The losses, and the observers' slots, that the condition leads straight to.
  std::set<int> causes;
  std::set<int> observers;
};

// The slots, the chances and the clocks that matter to one reward.
struct Relevant {
  std::set<int> slots;
  std::set<int> sites;
  std::set<int> clocks;
  std::set<int> backlog;  // counts over summarised devices, on which it depends at any remove
};

// Sites from this one on are not random: such a `chance` only reports the outcome of a comparison
// that rare-event sampling cannot foresee.
constexpr int first_comparison_site = 1 << 20;

struct Program {
  Shape shape = Shape::lanes;
  Cpu cpu = Cpu::baseline;
  int lanes = 1;
  std::vector<double> inputs;
  std::vector<Law> laws;
  std::vector<ForeignFunction> functions;
  std::vector<DeviceArray> populations;
  std::vector<Slot> slots;
  std::vector<Clock> clocks;  // by rank
  std::vector<Rule> rules;
  std::vector<Roster> rosters;
  std::vector<int> observers;  // the slots that hold a mission's value of a query
  int baseline = -1;  // for splitting: the slot with what is subtracted from an observed value
  std::vector<CutSetFamily> cut_sets;
  std::vector<std::shared_ptr<const CountedSets>> counted_sets;
  // Only with those.
  std::map<int, Relevant> relevant_to_causes;
  std::vector<Relevant> relevant_to_observers;
  bool reads_sets = false;  // members' identities matter in a way that `cut_sets` does not list
  std::vector<std::string> comparisons;  // the text and position of each, by site
  double largest_amount = 0;             // that the model assigns or loses as a constant
  bool bounds_amounts = false;           // no loss has more than that
  bool elapses = false;                  // something is measured as time passes
  bool defers_first_draws = true;

  // Roughly, in nanoseconds. Choices rest on this and never on a timer, so that they repeat.
  double step_cost = 0;

  Offset now = 0;
  Offset next_time = 0;
  // Lanes: a vector each.
  Offset mission = 0;
  Offset limit = 0;
  Offset next_clock = 0;      // clock * lane_members + member
  int64_t mission_bytes = 0;  // the start of the state, which each mission begins afresh
  int64_t state_bytes = 0;

  bool summarises() const { return std::ranges::any_of(populations, &DeviceArray::is_summarised); }
  bool is_summarised(int population) const {
    return population >= 0 && populations[population].is_summarised;
  }
  // Whether the clock has constant parameters and no speed, so that draws are used as they are.
  bool is_steady(const Clock& clock) const {
    return clock.timing == ClockTiming::delay && !clock.has_speed() &&
           std::ranges::all_of(clock.laws, [&](int law) { return laws[law].open.empty(); });
  }
};

constexpr int64_t lane_members = 64;

}  // namespace nines::simulate
