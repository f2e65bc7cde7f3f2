// Puts an expanded model into the form that the engines are promised.
#pragma once

#include "compiler/elaborate/context.h"

namespace nines::elaborate {

// Sorts the events and drops those that cannot fire, keeps each query that is used once, and
// numbers binders and locals densely. Reductions that are written alike get the same binder, so
// `same` finds them equal.
model::Model finish(Context& c);

}  // namespace nines::elaborate
