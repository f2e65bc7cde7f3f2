// Which numbers are always whole. Their sums can be kept by adding changes, with no rounding to
// build up, and they can tell states apart.
#pragma once

#include <vector>

#include "compiler/kernel/plan/plan.h"

namespace nines::kernel {

class Wholeness {
 public:
  explicit Wholeness(const Plan& plan);

  bool is_whole(const Expr& e) const;
  bool is_whole(int slot) const { return slots_[slot]; }
  void add_slot(bool whole) { slots_.push_back(whole); }

 private:
  std::vector<bool> slots_;
  std::vector<bool> locals_;
};

}  // namespace nines::kernel
