// The routines of a Fill, compiled once for each instruction set. They use nothing from the
// standard library, whose inline functions the linker might then take from the widest version.
#pragma once

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "runtime/simulate/variates/fill.h"

namespace nines::simulate {
namespace {

#if defined(__AVX512F__)
constexpr int64_t native_width = 8;
#elif defined(__AVX2__)
constexpr int64_t native_width = 4;
#else
constexpr int64_t native_width = 2;
#endif

using Reals __attribute__((vector_size(8 * native_width))) = double;
using Words __attribute__((vector_size(8 * native_width))) = uint64_t;

constexpr uint64_t one_bits = 0x3ff0000000000000;
constexpr uint64_t mantissa_bits = (uint64_t{1} << 52) - 1;
constexpr double ln2 = 0.693147180559945309417;

template <typename Vector>
inline Vector load(const void* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

template <typename Vector>
inline void store(void* to, Vector vector) {
  __builtin_memcpy(to, &vector, sizeof vector);
}

inline Words rotated(Words x, int k) { return x << k | x >> (64 - k); }

// 2 atanh(s) on a mantissa in [sqrt(1/2), sqrt(2)); relative error under 1e-13.
inline Reals log_of(Reals x) {
  constexpr uint64_t root_half = 0x3fe6a09e667f3bcd;
  const Words moved = (Words)x + (one_bits - root_half);
  const Reals exponent = (Reals)(moved >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
  const auto m = (Reals)((moved & mantissa_bits) + root_half);
  const Reals s = (m - 1) / (m + 1);
  const Reals s2 = s * s;
  const Reals s4 = s2 * s2;
  const Reals low = (2 + s2 * (2. / 3)) + s4 * (2. / 5 + s2 * (2. / 7));
  const Reals high = (2. / 9 + s2 * (2. / 11)) + s4 * (2. / 13 + s2 * (2. / 15));
  return exponent * ln2 + s * (low + s4 * s4 * high);
}

// Taylor's series on [-ln 2 / 2, ln 2 / 2]; relative error under 1e-13.
inline Reals exp_of(Reals x) {
  constexpr double rounder = 0x1.8p52;
  constexpr double most = 700;
  x = x < -most ? -most : x;
  x = x > most ? most : x;
  const Reals shifted = x * (1 / ln2) + rounder;
  const Reals r = x - (shifted - rounder) * ln2;
  const Reals r2 = r * r;
  const Reals r4 = r2 * r2;
  const Reals low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
  const Reals middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
  const Reals high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
  return (Reals)((Words)(low + r4 * (middle + r4 * high)) + ((Words)shifted << 52));
}

template <typename Function>
inline void transform(double* x, int64_t count, Function function) {
  for (int64_t i = 0; i < count; i += native_width) store(x + i, function(load<Reals>(x + i)));
}

inline void fill_uniform(WideRandom& random, double* out, int64_t count) {
  for (int64_t lane = 0; lane < fill_width; lane += native_width) {
    auto a = load<Words>(random.state[0] + lane);
    auto b = load<Words>(random.state[1] + lane);
    auto c = load<Words>(random.state[2] + lane);
    auto d = load<Words>(random.state[3] + lane);
    for (int64_t i = lane; i < count; i += fill_width) {
      const Words bits = rotated(a + d, 23) + a;
      const Words shifted = b << 17;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = rotated(d, 45);
      store(out + i, (Reals)(bits >> 12 | one_bits) - (1 - 0x1p-53));
    }
    store(random.state[0] + lane, a);
    store(random.state[1] + lane, b);
    store(random.state[2] + lane, c);
    store(random.state[3] + lane, d);
  }
}

inline void fill_negative_log(double* x, int64_t count) {
  transform(x, count, [](Reals v) { return -log_of(v); });
}

inline void fill_raise(double* x, int64_t count, double power) {
  if (power == 0.5) {
    return transform(x, count, [](Reals v) {
      for (int lane = 0; lane < native_width; ++lane) v[lane] = __builtin_sqrt(v[lane]);
      return v;
    });
  }
  transform(x, count, [=](Reals v) { return log_of(v) * power; });
  transform(x, count, [](Reals v) { return exp_of(v); });
}

inline void fill_stretch(double* x, int64_t count, double offset, double factor) {
  transform(x, count, [=](Reals v) { return offset + factor * v; });
}

inline void fill_invert_pieces(double* x, int64_t count, const ConstantHazard* pieces,
                               int64_t piece_count) {
  transform(x, count, [=](Reals hazard) {
    Reals time = {};
    for (const ConstantHazard* piece = pieces; piece < pieces + piece_count; ++piece) {
      const Reals within = (hazard - piece->hazard_before) * piece->mean;
      const Reals spent = within < piece->length ? within : piece->length;
      time += hazard > piece->hazard_before ? spent : 0;
    }
    return time;
  });
}

#if defined(__AVX2__) && !defined(__AVX512F__)
// For each mask of four lanes, the halves of doubles that pack its lanes together, and that spread
// them out again.
struct Shuffles {
  alignas(32) int32_t packing[16][8] = {};
  alignas(32) int32_t spreading[16][8] = {};

  constexpr Shuffles() {
    for (int mask = 0; mask < 16; ++mask) {
      for (int half = 0, taken = 0; half < 8; taken += mask >> half++ / 2 & 1) {
        packing[mask][taken] = half;
        spreading[mask][half] = taken;
      }
    }
  }
};
constexpr Shuffles shuffles;

inline __m256d shuffled(const double* x, const int32_t* order) {
  return _mm256_castps_pd(_mm256_permutevar8x32_ps(load<__m256>(x), load<__m256i>(order)));
}
#endif

inline int64_t fill_gather(const double* x, int64_t count, double least, double* out) {
  int64_t kept = 0;
#ifdef __AVX512F__
  for (int64_t i = 0; i < count; i += native_width) {
    const __m512d v = _mm512_loadu_pd(x + i);
    const __mmask8 keep = _mm512_cmp_pd_mask(v, _mm512_set1_pd(least), _CMP_GE_OQ);
    _mm512_storeu_pd(out + kept, _mm512_maskz_compress_pd(keep, v));
    kept += __builtin_popcount(keep);
  }
#elif defined(__AVX2__)
  for (int64_t i = 0; i < count; i += native_width) {
    const int keep = _mm256_movemask_pd((__m256d)(load<Reals>(x + i) >= least));
    store(out + kept, shuffled(x + i, shuffles.packing[keep]));
    kept += __builtin_popcount(keep);
  }
#else
  for (int64_t i = 0; i < count; ++i) {
    out[kept] = x[i];
    kept += x[i] >= least;
  }
#endif
  return kept;
}

inline void fill_scatter(double* x, int64_t count, double least, const double* values) {
#ifdef __AVX512F__
  for (int64_t i = 0; i < count; i += native_width) {
    const __mmask8 keep =
        _mm512_cmp_pd_mask(_mm512_loadu_pd(x + i), _mm512_set1_pd(least), _CMP_GE_OQ);
    _mm512_storeu_pd(x + i, _mm512_mask_expand_pd(_mm512_set1_pd(__builtin_inf()), keep,
                                                  _mm512_loadu_pd(values)));
    values += __builtin_popcount(keep);
  }
#elif defined(__AVX2__)
  for (int64_t i = 0; i < count; i += native_width) {
    const auto keeps = (__m256d)(load<Reals>(x + i) >= least);
    const int keep = _mm256_movemask_pd(keeps);
    store(x + i, _mm256_blendv_pd(_mm256_set1_pd(__builtin_inf()),
                                  shuffled(values, shuffles.spreading[keep]), keeps));
    values += __builtin_popcount(keep);
  }
#else
  for (int64_t i = 0; i < count; ++i) {
    const bool keep = x[i] >= least;
    const double either[] = {__builtin_inf(), *values};
    x[i] = either[keep];
    values += keep;
  }
#endif
}

constexpr Fill native_fill = {fill_uniform,       fill_negative_log, fill_raise,  fill_stretch,
                              fill_invert_pieces, fill_gather,       fill_scatter};

}  // namespace
}  // namespace nines::simulate
