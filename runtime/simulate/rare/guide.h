// Where weighted copies of a mission are worth making. Any guide gives unbiased estimates; a good
// one gives them soon.
#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "runtime/simulate/machine/tally.h"

namespace nines::simulate {

// A digest of the state: how many members have each value, whichever they are.
using Key = uint64_t;

// The firings of one event, parted by the member that fires.
struct Channel {
  enum class Kind {
    far,    // any other with a hazard
    near,   // in a group where a neighbour's clock has stopped
    exact,  // its clock has no hazard: it can only be waited for
    // Any, for an event that is seldom next because quicker clocks have to last too long.
    outlasting,
  };
  int clock = 0;
  Kind kind = Kind::far;
  auto operator<=>(const Channel&) const = default;
};

struct Route {
  Channel channel;
  // Both are for a unit of time, or for an outlasting channel, of the probability that it is next.
  double rate = 0;    // of natural firings
  double copies = 0;  // for a unit of weight
  double twins = 0;   // copies that make the same move with its chances tilted

  // The share of the channel's firings that is left to nature. A mission leaves all or none. A copy
  // keeps a share, or one natural firing would end every copy that has the same clock.
  double natural_share(double weight, bool is_mission) const {
    const double share = rate / (weight * copies);
    if (is_mission || channel.kind == Channel::Kind::outlasting) return share < 0.5 ? 0 : 1;
    return share < 1 ? share : 1;
  }
};

struct Advice {
  // Missions come here often enough unaided. Copies end here, and the mission stands for them.
  bool calm = false;
  double worth = 1;  // how many copies a unit of weight deserves
  std::vector<Route> routes;
};

// The count of members of one slot that have one value.
using Feature = int;

struct Guide {
  std::unordered_map<Key, Advice> states;
  std::unordered_map<Key, std::array<double, 2>> chances;  // the worth of false, and of true
  Advice elsewhere;              // in states never seen; its copies do not go by weight
  std::vector<Feature> ignored;  // too restless to be part of a key
  double steps = infinity;       // that a mission with its copies should take
};

}  // namespace nines::simulate
