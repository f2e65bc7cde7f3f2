// When to give up on missions under way.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>

namespace nines::simulate {

struct Stopped : std::exception {};

struct Stop {
  std::chrono::steady_clock::time_point deadline = std::chrono::steady_clock::time_point::max();
  const std::atomic<bool>* interrupted = nullptr;

  void check() const {
    if ((interrupted && *interrupted) || std::chrono::steady_clock::now() >= deadline)
      throw Stopped();
  }
};

}  // namespace nines::simulate
