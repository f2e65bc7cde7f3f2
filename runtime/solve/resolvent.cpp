#include "runtime/solve/resolvent.h"

#include <algorithm>
#include <span>

namespace nines::solve {
namespace {

std::span<const int32_t> states_of(const Components& parts, int32_t component) {
  return {parts.states.data() + parts.start[component],
          parts.states.data() + parts.start[component + 1]};
}

}  // namespace

Resolvent::Resolvent(const Moves& pattern, Use use, Budget& budget)
    : budget_(budget),
      components_(components(pattern)),
      place_(pattern.size()),
      plain_work_(std::ssize(pattern.to) + 5.0 * pattern.size()),
      leaving_(pattern.size()) {
  for (int32_t c = 0; c < components_.count(); ++c) {
    if (states_of(components_, c).size() > 1) add_block(c, pattern, use);
  }
}

void Resolvent::add_block(int32_t component, const Moves& pattern, Use use) {
  const auto states = states_of(components_, component);
  for (size_t i = 0; i < states.size(); ++i) place_[states[i]] = static_cast<int32_t>(i);
  Block block{.b = Vector(states.size()), .x = Vector(states.size())};
  for (int32_t state : states) {
    for (int64_t k = pattern.start[state]; k < pattern.start[state + 1]; ++k) {
      const int32_t to = pattern.to[k];
      if (components_.of[to] == component) block.moves.to.push_back(place_[to]);
    }
    block.moves.close_row();
  }
  const auto entries = static_cast<double>(block.moves.to.size());
  const double most_work = use == Use::once ? 5e8 + 3000 * entries : 1e5 + 400 * entries;
  block.solver = make_elimination(block.moves, most_work, budget_);
  if (!block.solver) {
    block.solver = make_relaxation(block.moves, use == Use::once ? 100'000 : 300, budget_);
    iterates_ = true;
  }
  blocks_.push_back(std::move(block));
}

void Resolvent::factor(const Moves& moves, double scale, double shift) {
  moves_ = &moves;
  scale_ = scale;
  auto next_block = blocks_.begin();
  for (int32_t c = 0; c < components_.count(); ++c) {
    const auto states = states_of(components_, c);
    Block* block = states.size() > 1 ? &*next_block++ : nullptr;
    if (block != nullptr) block->moves.weight.clear();
    for (int32_t state : states) {
      double leaving = moves.exit[state];
      for (int64_t k = moves.start[state]; k < moves.start[state + 1]; ++k) {
        if (block != nullptr && components_.of[moves.to[k]] == c) {
          block->moves.weight.push_back(scale * moves.weight[k]);
        } else {
          leaving += moves.weight[k];
        }
      }
      leaving_[state] = shift + scale * leaving;
      if (block != nullptr) block->moves.exit[place_[state]] = leaving_[state];
    }
    if (block != nullptr) block->solver->factor(block->moves);
  }
  budget_.spend(plain_work_);
}

bool Resolvent::solve_block(Block& block, int32_t component, Vector& b, Vector& x,
                            Accuracy accuracy) {
  const auto states = states_of(components_, component);
  for (size_t i = 0; i < states.size(); ++i) {
    block.b[i] = b[states[i]];
    block.x[i] = x[states[i]];
  }
  if (std::ranges::all_of(block.b, [](double value) { return value == 0; })) {
    block.x = block.b;
  } else if (!block.solver->solve(block.b, block.x, accuracy)) {
    return false;
  }
  for (size_t i = 0; i < states.size(); ++i) x[states[i]] = block.x[i];
  return true;
}

bool Resolvent::solve(Vector& b, Vector& x, Accuracy accuracy) {
  budget_.spend(plain_work_);
  auto next_block = blocks_.begin();
  for (int32_t c = 0; c < components_.count(); ++c) {
    const auto states = states_of(components_, c);
    if (states.size() == 1) {
      x[states[0]] = b[states[0]] == 0 ? 0 : b[states[0]] / leaving_[states[0]];
    } else if (!solve_block(*next_block++, c, b, x, accuracy)) {
      return false;
    }
    if (c + 1 == components_.count()) break;
    for (int32_t state : states) {
      const double time = x[state] * scale_;
      for (int64_t k = moves_->start[state]; k < moves_->start[state + 1]; ++k) {
        b[moves_->to[k]] += time * moves_->weight[k];
      }
    }
  }
  return true;
}

double Resolvent::factor_work() const {
  double work = plain_work_;
  for (const Block& block : blocks_) work += block.solver->factor_work;
  return work;
}

double Resolvent::solve_work() const {
  double work = plain_work_;
  for (const Block& block : blocks_) work += block.solver->solve_work;
  return work;
}

}  // namespace nines::solve
