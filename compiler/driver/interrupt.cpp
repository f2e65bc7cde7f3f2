#include "compiler/driver/interrupt.h"

#include <csignal>
#include <cstdint>
#include <ctime>

namespace nines::driver {
namespace {

std::atomic<bool> interrupt_flag;
std::atomic<int64_t> first_interrupt_ms;

// `timeout` and `mpirun` may deliver one interrupt twice, hence the second of grace.
void on_interrupt(int signal) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const int64_t now = time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
  int64_t first = 0;
  interrupt_flag = true;
  if (first_interrupt_ms.compare_exchange_strong(first, now) || now - first < 1000) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void catch_interrupts() {
  struct sigaction action{};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGINT, &action, nullptr);
}

std::atomic<bool>& interrupted() { return interrupt_flag; }

}  // namespace nines::driver
