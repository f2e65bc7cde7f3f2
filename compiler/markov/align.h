// Makes ranges count devices where they count something else, so that more can be lumped.
#pragma once

#include "compiler/model/model.h"

namespace nines::markov {

// `disks[i] for i in 0..<4` inside a group becomes a range over the group's disks, and a range over
// some disks of every group becomes one over all disks, with a filter. Nothing changes its meaning.
model::Model align(model::Model model);

// What a body and its condition read and write.
std::vector<model::Expr> uses_in(const model::Body& body, const model::Expr& condition);

}  // namespace nines::markov
