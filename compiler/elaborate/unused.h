// Types and dimensions in what the model declares but does not use.
#pragma once

#include "compiler/elaborate/context.h"

namespace nines::elaborate {

// Expands each unused block, function and imported `let` of the model's files apart from the
// model, with arguments that are unknown, and reports what is wrong whatever they are.
void check_unused(Context& c);

}  // namespace nines::elaborate
