// The checks that need no values, so they reach code that is unused or that a parameter turns off:
// what may be declared where, and whether every name and every call makes sense.
#pragma once

#include "compiler/elaborate/context.h"

namespace nines::elaborate {

// Reports to the context. False if declarations are so out of place that expanding them is futile.
bool resolve(Context& c, const Module& module, const syntax::File& tree);
// For an expression from the command line, which sees the model's names.
void resolve(Context& c, const Override& given);

}  // namespace nines::elaborate
