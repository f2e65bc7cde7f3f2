// When to give up on missions under way.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>

namespace nines::simulate {

struct Stopped : std::exception {
  explicit Stopped(bool while_compiling = false) : while_compiling(while_compiling) {}
  bool while_compiling;
};

struct Stop {
  std::chrono::steady_clock::time_point deadline = std::chrono::steady_clock::time_point::max();
  const std::atomic<bool>* interrupted = nullptr;

  bool is_due() const {
    return (interrupted && *interrupted) || std::chrono::steady_clock::now() >= deadline;
  }
  void check() const {
    if (is_due()) throw Stopped();
  }
};

}  // namespace nines::simulate
