// What the estimators need to know of a model.
#pragma once

#include "compiler/kernel/plan/plan.h"
#include "runtime/simulate/estimate/question.h"

namespace nines::kernel {

// One for each of the first `count` queries of a plan for plain sampling.
std::vector<simulate::Question> questions_of(const Plan& plan, size_t count);

simulate::Timescales timescales_of(const model::Model& model);

}  // namespace nines::kernel
