// Solves x (shift I - scale Q) = b for a chain's generator Q, one strongly connected component at
// a time, each by elimination or by iteration as its size and shape allow.
#pragma once

#include <memory>
#include <vector>

#include "runtime/solve/block.h"
#include "runtime/solve/graph.h"

namespace nines::solve {

class Resolvent {
 public:
  enum class Use { once, often };

  Resolvent(const Moves& pattern, Use use, Budget& budget);

  // `moves` has the same pattern, and lives until the last `solve`.
  void factor(const Moves& moves, double scale, double shift);
  // Uses up `b`; `x` comes in as a guess. False if an iteration did not converge.
  bool solve(Vector& b, Vector& x, Accuracy accuracy);

  bool iterates() const { return iterates_; }
  double factor_work() const;
  double solve_work() const;

 private:
  struct Block {
    Moves moves;
    Vector b;
    Vector x;
    std::unique_ptr<BlockSolver> solver;
  };

  void add_block(int32_t component, const Moves& pattern, Use use);
  bool solve_block(Block& block, int32_t component, Vector& b, Vector& x, Accuracy accuracy);

  Budget& budget_;
  Components components_;
  std::vector<int32_t> place_;  // within the component
  std::vector<Block> blocks_;   // of the components with several states
  double plain_work_;
  bool iterates_ = false;

  const Moves* moves_ = nullptr;
  double scale_ = 1;
  Vector leaving_;  // each state's rate out of its component, with the shift
};

}  // namespace nines::solve
