// Blackman and Vigna's xoshiro256++, seeded through SplitMix64. Written out because the digits
// that a seed gives must not change with the standard library.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace nines {

constexpr uint64_t golden_gamma = 0x9e3779b97f4a7c15;

constexpr uint64_t scramble(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

// The seed of an independent stream, told apart from its siblings by `number`.
constexpr uint64_t derive_seed(uint64_t seed, uint64_t number) {
  return scramble(scramble(seed + golden_gamma) + (number + 1) * golden_gamma);
}

class Random {
 public:
  explicit Random(uint64_t seed = 0) {
    for (uint64_t i = 0; i < state_.size(); ++i) state_[i] = derive_seed(seed, i);
  }

  uint64_t bits() {
    auto& s = state_;
    const uint64_t result = std::rotl(s[0] + s[3], 23) + s[0];
    const uint64_t shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = std::rotl(s[3], 45);
    return result;
  }

  // Strictly between 0 and 1.
  double uniform() {
    return (static_cast<double>(static_cast<int64_t>(bits() >> 12)) + 0.5) * 0x1p-52;
  }
  double exponential() { return -std::log(uniform()); }
  // A whole number in [0, n).
  int64_t below(int64_t n) {
    return static_cast<int64_t>((static_cast<__uint128_t>(bits()) * static_cast<uint64_t>(n)) >>
                                64);
  }

 private:
  std::array<uint64_t, 4> state_{};
};

}  // namespace nines
