// Uniform (xoshiro256++), normal (ziggurat) and gamma (Marsaglia-Tsang) variates, and normal
// variates in bulk.
#pragma once

#include <array>
#include <cstdint>

#include "elementary.hpp"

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

// Rows of normal variates by the Box-Muller transform, from one xoshiro128++ generator per lane.
// They are accurate to single precision, and the tails end at 6.7 standard deviations.
class NormalRows {
 public:
  explicit NormalRows(Random& seeds) {
    for (auto& word : s_)
      for (uint32_t& lane : word) lane = static_cast<uint32_t>(seeds.uniform() * 0x1p32);
  }

  STFH_INLINE Row next() {
    if (used_ == kBatch) refill();
    return batch_[used_++].as<double>();
  }

 private:
  static constexpr int kBatch = 32;

  static STFH_INLINE uint32_t rotate(uint32_t x, int k) { return (x << k) | (x >> (32 - k)); }

  STFH_INLINE uint32_t bits(int lane) {
    uint32_t &a = s_[0][lane], &b = s_[1][lane], &c = s_[2][lane], &d = s_[3][lane];
    const uint32_t result = rotate(a + d, 7) + a, shifted = b << 9;
    c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = rotate(d, 11);
    return result;
  }

  // The angle lies within pi / 4 of zero, and two spare bits turn it into any quadrant.
  void refill() {
    for (int row = 0; row < kBatch; row += 2)
      for (int lane = 0; lane < kLanes; ++lane) {
        const float uniform = (static_cast<int32_t>(bits(lane) >> 1) + 0.5f) * 0x1p-31f;
        const float radius = std::sqrt(-2 * logarithm(uniform));
        const int32_t turn = bits(lane);
        const float x = ((turn >> 2) + 0.5f) * 0x1p-29f * 0.78539816f, q = x * x;
        const float sine =
            x * (1 + q * (-1.f / 6 + q * (1.f / 120 + q * (-1.f / 5040 + q * (1.f / 362880)))));
        const float cosine =
            1 + q * (-0.5f + q * (1.f / 24 + q * (-1.f / 720 + q * (1.f / 40320))));
        const float along = radius * cosine * ((turn & 2) - 1), across = radius * sine;
        const float swap = turn & 1;
        batch_[row][lane] = along * swap + across * (1 - swap);
        batch_[row + 1][lane] = across * swap + along * (1 - swap);
      }
    used_ = 0;
  }

  uint32_t s_[4][kLanes];
  Floats batch_[kBatch];
  int used_ = kBatch;
};

}  // namespace STFH_TARGET
