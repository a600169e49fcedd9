// Uniform (xoshiro256++), normal (ziggurat) and gamma (Marsaglia-Tsang) variates.
#pragma once

#include <array>
#include <cstdint>

#include "simd.hpp"

namespace STFH_TARGET {

// 256 layers of equal area under exp(-x^2 / 2). Layer 0 is the base, with the tail.
struct Ziggurat {
  static constexpr double kTailStart = 3.6541528853610088;
  std::array<double, 257> edge, height;

  Ziggurat() {
    const double base = std::exp(-0.5 * kTailStart * kTailStart);
    const double area =
        kTailStart * base + std::sqrt(M_PI / 2) * std::erfc(kTailStart / std::sqrt(2.0));
    edge[0] = area / base, height[0] = 0;
    edge[1] = kTailStart, height[1] = base;
    for (int i = 2; i < 256; ++i) {
      height[i] = height[i - 1] + area / edge[i - 1];
      edge[i] = std::sqrt(-2 * std::log(height[i]));
    }
    edge[256] = 0, height[256] = 1;
  }
};

inline const Ziggurat kZiggurat;

class Random {
 public:
  explicit Random(const uint64_t* state) { std::copy_n(state, 4, s_); }
  void store(uint64_t* state) const { std::copy_n(s_, 4, state); }

  // In the open interval (0, 1).
  STFH_INLINE double uniform() { return (static_cast<int64_t>(next() >> 12) + 0.5) * 0x1p-52; }

  STFH_INLINE double normal() {
    for (;;) {
      const uint64_t bits = next();
      const int layer = bits & 255;
      const double x = (static_cast<int64_t>(bits) >> 11) * 0x1p-52 * kZiggurat.edge[layer];
      if (__builtin_expect(std::abs(x) < kZiggurat.edge[layer + 1], 1)) return x;
      if (layer == 0) return std::copysign(tail(), x);
      const double low = kZiggurat.height[layer], high = kZiggurat.height[layer + 1];
      if (low + uniform() * (high - low) < std::exp(-0.5 * x * x)) return x;
    }
  }

  // Fills the first `count` of every `stride` numbers, `repeats` times.
  void normals(double* out, int repeats, int count, int stride) {
    Random local = *this;  // keeps the state in registers
    for (int r = 0; r < repeats; ++r, out += stride)
      for (int i = 0; i < count; ++i) out[i] = local.normal();
    *this = local;
  }

  // Unit scale; shape >= 1.
  STFH_INLINE double gamma(double shape) {
    const double d = shape - 1.0 / 3, c = 1 / std::sqrt(9 * d);
    for (;;) {
      const double x = normal(), root = 1 + c * x;
      if (root <= 0) continue;
      const double v = root * root * root, u = uniform(), square = x * x;
      if (u < 1 - 0.0331 * square * square) return d * v;
      if (std::log(u) < 0.5 * square + d * (1 - v + std::log(v))) return d * v;
    }
  }

 private:
  static STFH_INLINE uint64_t rotate(uint64_t x, int k) { return (x << k) | (x >> (64 - k)); }

  STFH_INLINE uint64_t next() {
    const uint64_t result = rotate(s_[0] + s_[3], 23) + s_[0], shifted = s_[1] << 17;
    s_[2] ^= s_[0], s_[3] ^= s_[1], s_[1] ^= s_[2], s_[0] ^= s_[3];
    s_[2] ^= shifted, s_[3] = rotate(s_[3], 45);
    return result;
  }

  STFH_INLINE double tail() {
    for (;;) {
      const double excess = -std::log(uniform()) / Ziggurat::kTailStart;
      if (-2 * std::log(uniform()) > excess * excess) return Ziggurat::kTailStart + excess;
    }
  }

  uint64_t s_[4];
};

}  // namespace STFH_TARGET
