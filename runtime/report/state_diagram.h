// A small chain as SVG.
#pragma once

#include <string>
#include <vector>

namespace nines::report {

struct StateBox {
  std::string label;  // lines are parted by '\n'
  bool is_start = false;
  bool is_loss = false;
};

struct StateArrow {
  size_t from = 0;
  size_t to = 0;
  std::string label;
};

// The states stand in one column, in order, which suits a narrow screen. Neighbours are joined
// directly and every other arrow has a lane to itself, so no labels overlap.
std::string state_diagram(std::vector<StateBox> states, const std::vector<StateArrow>& arrows);

}  // namespace nines::report
