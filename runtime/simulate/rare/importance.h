// The importance function: how many weighted copies (splitting.h) a unit of weight should have in
// each abstract state, and down each transition out of it. Any such function gives unbiased
// estimates; a good one gives a small variance.
#pragma once

#include <array>
#include <cstdint>
#include <unordered_set>
#include <vector>

#include "runtime/simulate/machine/tally.h"
#include "runtime/simulate/rare/abstraction.h"
#include "runtime/simulate/rare/key_map.h"

namespace nines::simulate {

// A class of the steps that can end a stay in a state.
struct Channel {
  enum class Kind : uint8_t {
    hazard,  // a hidden clock fires, by its ring of neighbours and the level of its hazard
    race,    // the same firings all together, where they need other clocks to last unusually long
    date,    // the next date comes
    other,   // it can only be waited for
  };
  int clock = 0;
  Kind kind = Kind::hazard;
  uint8_t ring = 0;
  uint8_t level = 0;
  auto operator<=>(const Channel&) const = default;
};

// The channels that differ only in level.
struct Route {
  Channel channel;
  std::array<double, HazardTable::levels> importance{};  // 0 means never forced
  double greatest = 0;
  double flow = 0;  // firings in a visit
  double rate = 0;  // of copies, for a unit of weight and of time
  bool is_forced = true;
  bool leads_to_chance = false;
  bool has_peaks = false;  // in which its rate is far above the mean
};

struct StateImportance {
  double importance = 0;
  std::vector<Route> routes;
  bool regenerates = false;
};

// What the copies aim at: the first tally of a task.
struct Goal {
  Tally tally;
  double ceiling = 1;  // of what one loss or one mission gives; infinite if that is not known
  bool is_at_horizon = false;
  double largest_amount = 0;  // as in Program
  double baseline = 0;        // copies measure how far an observed value is from this
};

struct ImportanceFunction {
  Abstraction abstraction;
  Goal goal;
  // The regeneration set: states that missions often reach unforced. Copies end there, and the
  // mission itself accounts for what follows.
  std::unordered_set<Key> regenerating;
  KeyMap<StateImportance> states;
  KeyMap<std::array<double, 2>> chances;  // of false, and of true
  // For a state that the pilot never saw: one with the same counts, or else `elsewhere`, whose
  // routes are for a copy and not for a unit of weight.
  KeyMap<const StateImportance*> by_counts;
  StateImportance elsewhere;
  double steps = infinity;    // that a mission with its copies should take
  double greatest_share = 1;  // of those steps, that one of its copies should take with all its own
};

}  // namespace nines::simulate
