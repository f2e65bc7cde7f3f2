// What a model is given and what it is asked: parameters, measures and requirements.
#pragma once

#include "compiler/elaborate/context.h"

namespace nines::elaborate {

// As written, or as set on the command line.
Value parameter_value(Context& c, const syntax::Declaration& parameter);
void add_parameters(Context& c);
void add_measures(Context& c);
// A setting of another kind than the model's own value is the likely cause of its errors.
void note_changed_kinds(Context& c);

}  // namespace nines::elaborate
