// The simplifications that `make` applies.
#pragma once

#include "compiler/model/expr.h"

namespace nines::model {

// A simpler expression with the node's value, or null. The operands are folded already.
Expr fold(const Node& node);

}  // namespace nines::model
