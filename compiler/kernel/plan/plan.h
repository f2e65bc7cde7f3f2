// A Model lowered to what a kernel does: where state lies, what is kept up to date, and how clocks
// are drawn. Emitters only translate it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "compiler/model/model.h"
#include "runtime/simulate/machine/program.h"

namespace nines::kernel {

using model::Body;
using model::Expr;
using model::Op;
using model::Range;
using model::Type;
using Cost = model::Operation::Cost;

// What a number must be for the model to make sense.
struct Check {
  enum class Kind {
    rate,
    speed,
    probability,
    count,
    amount,
    period,
    time,
    age,
    key,
    index,
    arguments
  };
  Kind kind = Kind::rate;
  SourceLocation location;
  int64_t length = 0;  // that an index is below

  // Those that pass are in [least, most], and whole if it says so.
  struct Limits {
    double least = 0;
    double most = 0;
    bool whole = false;
  };
  Limits limits() const;
};

// Which members of a reader depend on member m of a slot. Members count from 0 on both sides.
struct Reach {
  enum class Kind {
    all,     // all, if m is in [offset, offset + length)
    window,  // reader r reads `length` members from (r + shift) / divisor * stride + offset
    table,   // those at table[table[m]] up to table[table[m + 1]]
  };
  Kind kind = Kind::all;
  int64_t shift = 0;
  int64_t divisor = 1;
  int64_t stride = 1;
  int64_t offset = 0;
  int64_t length = 1;
  model::TablePtr table;

  bool operator==(const Reach&) const = default;
};

struct Dependent {
  enum class Kind { formula, sum, clock, shared_speed, rule };
  Kind kind = Kind::formula;
  int id = 0;  // of the slot, clock or rule
  Reach reach;

  bool operator==(const Dependent&) const = default;
};

// Member k is the sum of `count` members of the source, from k * stride + offset.
struct Sum {
  int source = 0;
  int64_t offset = 0;
  int64_t stride = 1;
  int64_t count = 1;

  bool operator==(const Sum&) const = default;
};

// The model's variables come first, and Op::variable reads any slot.
struct SlotPlan {
  int binder = 0;
  Expr formula;  // a variable's first value, or what a kept slot always is
  std::optional<Sum> sum;
  int cycle = -1;  // the clock that flips it
  int roster = -1;
  std::vector<Dependent> dependents;
};

// The only members of a range that need be looked at: those of a roster, plus `shift`.
struct Shortlist {
  int roster = 0;
  int64_t shift = 0;
  bool is_exact = false;  // they are all in the range, and all pass its filter
};

// A sum of a + b × progress, over the members whose guard holds (progress_sums.h).
struct ProgressSum {
  int clock = 0;
  Expr left_out;  // one member, or null
};

// One for each event. Of the two events of a cycle, the second is left with no members.
struct ClockPlan {
  Range members;
  Expr guard;                              // null for `every` and `at`, whose bodies test it
  Expr choice;                             // an index into Clock::laws
  std::vector<std::vector<Expr>> numbers;  // the open numbers of each law
  Expr shared_speed;
  Expr own_speed;
  Expr period;
  Body body;
  std::optional<Shortlist> candidates;  // for a change that reaches all members
};

struct Plan {
  model::Model model;  // for names
  simulate::Program program;
  std::vector<SlotPlan> slots;
  std::vector<ClockPlan> clocks;
  std::vector<model::LossRule> rules;
  // Runs before time passes, with the time of the next event in the local `until`.
  Body elapse;
  int until = 0;
  std::map<int, Shortlist> shortlists;       // by the binder of a loop
  std::map<int, ProgressSum> progress_sums;  // likewise
  bool refills_lanes = true;                 // as each mission ends, and not only when all have
  std::vector<Check> checks;
  std::vector<std::string> notes;  // what the passes did
};

struct Target {
  simulate::Cpu cpu = simulate::Cpu::baseline;
  simulate::Sampling sampling = simulate::Sampling::plain;
  bool keeps_losses = false;  // even if no query is about them
  std::vector<std::string> disabled_passes;
};

Plan make_plan(const model::Model& model, const Target& target);
std::vector<std::string> pass_names();

}  // namespace nines::kernel
