// Ctrl-C ends the work early, so that what is known can be printed.
#pragma once

#include <atomic>

namespace nines::driver {

// From now on SIGINT and SIGTERM set the flag. Another, a second or more later, ends the program.
void catch_interrupts();
std::atomic<bool>& interrupted();

}  // namespace nines::driver
