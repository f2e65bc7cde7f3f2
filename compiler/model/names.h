// Words for the pieces of a Model.
#pragma once

#include <string>

#include "compiler/model/model.h"

namespace nines::model {

// `racks.disks`; empty for the file.
std::string population_path(const Model& model, int population);
// As Nines source, in hours and bytes: `12 h`, `0.5 / h`.
std::string quantity_text(double value, Dimension dimension);

}  // namespace nines::model
