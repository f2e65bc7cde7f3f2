// Runs statements on every branch.
#pragma once

#include "compiler/markov/branches.h"

namespace nines::markov {

// A loop must take members by slot, and the rows of this population do not say how they lie.
struct Asymmetry {
  int population = 0;
};

class Executor {
 public:
  explicit Executor(Context& context)
      : gains(context.program.recipe.tallies.size()), context_(context) {}

  // Branches that end the chain are removed.
  void run(const Steps& steps, Branches& branches);
  // False if that ends the branch. Only one of several `members` can be the first loss.
  bool lose(Branch& branch, Evaluator& evaluator, int cause, const Term& amount, double members);

  // Weighted sums over the branches, for the caller to read and reset.
  std::vector<double> gains;
  double exit = 0;

 private:
  bool apply(const Steps& steps, Branch& branch);
  bool apply(const Step& step, Branch& branch, Evaluator& evaluator);
  bool apply_in_bulk(const Step& loop, Branch& branch, Evaluator& evaluator);
  void run_draws(const Step& step, Branches& branches);
  void run_branch(const Step& step, Branches& branches);

  // In loops.cpp.
  void run_loop(const Step& loop, Branches& branches);
  void set_limit(const Step& loop, Branches& branches);
  void mark(const LoopArm& arm, Branches& branches);

  Context& context_;
  Interner<double> keys_;
};

}  // namespace nines::markov
