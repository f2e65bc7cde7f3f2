// The commands of `nines`, a file each.
#pragma once

#include <vector>

#include "compiler/driver/command.h"
#include "compiler/driver/engines.h"

namespace nines::cli {

driver::Command run_command();
driver::Command check_command();
driver::Command explain_command();
driver::Command build_command();
driver::Command diff_command();
driver::Command fit_command();
driver::Command fmt_command();
// These two describe the others, so both arguments must outlive them.
driver::Command completion_command(const driver::Command& program,
                                   const std::vector<driver::Command>& commands);
driver::Command manual_command(const driver::Command& program,
                               const std::vector<driver::Command>& commands);

// The Markov engine and the JIT, which starts when it is first needed.
driver::Engines all_engines();

}  // namespace nines::cli
