// Help, the man page and shell completion, all from the tables of commands.
#pragma once

#include <string>
#include <vector>

#include "compiler/driver/command.h"

namespace nines::driver {

// `invocation` is what the user types to reach the command: `nines run`.
std::string usage_line(const Command& command, const std::string& invocation);
std::string help_text(const Command& command, const std::string& invocation);
std::string help_text(const Command& program, const std::vector<Command>& commands);

std::string man_page(const Command& program, const std::vector<Command>& commands);
// `shell` is `bash`, `zsh` or `fish`.
std::string completion_script(const std::string& shell, const Command& program,
                              const std::vector<Command>& commands);

}  // namespace nines::driver
