// All of `nines run`, and of a built simulator, after the flags are read.
#pragma once

#include <string>
#include <vector>

#include "compiler/driver/engines.h"
#include "compiler/driver/settings.h"

namespace nines::driver {

// Answers the models, writes the files, prints the results and gives the exit code.
int run_models(const RunSettings& settings, const std::vector<std::string>& paths,
               const Engines& engines);

}  // namespace nines::driver
