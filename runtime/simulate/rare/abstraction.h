// How much of a state the importance function tells apart. The pilot starts with all of it, and
// gives up detail only when there are too many states. Any abstraction leaves estimates unbiased.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <vector>

#include "runtime/simulate/machine/program.h"
#include "runtime/simulate/rare/hazard_table.h"

namespace nines::simulate {

struct CutSetIndex;

// A digest of an abstract state.
using Key = uint64_t;

// The tables of a program's laws, each made when it is first needed. Threads may share it.
class HazardTables {
 public:
  using Table = std::shared_ptr<const HazardTable>;
  // `numbers` are the law's open ones.
  Table get(int law, std::vector<double> numbers, const Distribution& distribution, double speed,
            const TableOptions& options);

 private:
  std::mutex mutex_;
  std::map<std::pair<int, std::vector<double>>, Table> tables_;
};

struct Abstraction {
  // Counts within these limits are not told apart.
  struct Usual {
    int64_t least = 0;
    int64_t most = 0;
  };

  std::map<Key, Usual> usual;        // by type of device
  std::set<int> detached;            // populations counted apart from their parent devices
  std::optional<Relevant> relevant;  // all that it sees, if not everything
  // If so many units can each lose data alone, the key describes only the most degraded one.
  int64_t units = 0;
  bool rounds_values = false;
  bool times_waits = true;  // the time left of a fixed wait, and each wait's outlook (outlooks.cpp)
  int time_bins = 1;        // of equal length, in the wait for the next date
  int horizon_bins = 1;     // likewise for the end of the mission, while there is no date
  // The program's cut sets, and those that the pilot learnt (see `rare_fatal_sets`).
  std::shared_ptr<const CutSetIndex> cut_sets;
  std::shared_ptr<HazardTables> tables = std::make_shared<HazardTables>();
};

}  // namespace nines::simulate
