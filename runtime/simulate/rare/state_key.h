// Keeps the key of a machine's state up to date as the state changes.
#pragma once

#include <span>
#include <vector>

#include "runtime/simulate/machine/queue_machine.h"
#include "runtime/simulate/rare/guide.h"

namespace nines::simulate {

class StateKey {
 public:
  // The machine is at a mission's start.
  StateKey(QueueMachine& machine, std::span<const Feature> ignored);

  void begin_mission();
  void changed(int slot, double from, double to);
  Key key() const { return key_; }
  // How often each feature has changed the key, copies aside.
  const std::vector<int64_t>& restlessness() const { return restlessness_; }

 private:
  Feature feature_of(int slot, double value) const;
  Key part(Feature feature) const;
  void add(Feature feature, int64_t members);

  const Program& program_;
  Trail& trail_;
  std::vector<Feature> first_feature_;  // of each slot
  std::vector<Telling> telling_;
  std::vector<int64_t> counts_;  // less those at a mission's start
  std::vector<Feature> moved_;   // the only ones that a mission can have left changed
  std::vector<int64_t> restlessness_;
  Key key_ = 0;
};

}  // namespace nines::simulate
