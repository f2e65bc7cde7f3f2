// What the flags of `nines fit` ask for.
#pragma once

#include "compiler/driver/command.h"
#include "compiler/driver/settings.h"
#include "runtime/fit/fit.h"
#include "runtime/fit/read/read.h"

namespace nines::cli {

struct FitSettings {
  fit::ReadOptions reading;
  fit::FitOptions fitting;
  driver::RunSettings shared;  // the format, the report and the threads
  std::string output;
  std::string name = "life";
};

// They write to `settings`, which must outlive them.
std::vector<driver::Flag> fit_flags(FitSettings& settings);

}  // namespace nines::cli
