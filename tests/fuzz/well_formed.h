#pragma once

#include "compiler/model/model.h"

namespace nines::test {

// Throws std::logic_error for a Model that breaks a promise of its headers.
void check_well_formed(const model::Model& model);

}  // namespace nines::test
