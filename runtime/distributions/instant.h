// When two times are one instant. Both engines use this, so that three times 0.1 h is 0.3 h.
#pragma once

#include <bit>
#include <cstdint>

namespace nines {

constexpr int instant_noise_bits = 12;

// The time of an `every` or `at` event, with the rounding noise of its last bits taken off.
inline double snap_instant(double time) {
  constexpr uint64_t unit = uint64_t{1} << instant_noise_bits;
  return std::bit_cast<double>((std::bit_cast<uint64_t>(time) + unit / 2) & ~(unit - 1));
}

// The latest time that still counts as "by `time`".
inline double end_of_instant(double time) { return time * (1 + 0x1p-38); }

}  // namespace nines
