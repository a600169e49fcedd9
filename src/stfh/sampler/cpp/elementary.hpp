// Logarithm and exponential in single precision, written so that loops over lanes vectorise.
#pragma once

#include <cstdint>
#include <cstring>

#include "simd.hpp"

namespace STFH_TARGET {

// Through the exponent, and the series of artanh for a mantissa within a factor of sqrt 2 of 1.
STFH_INLINE float logarithm(float x) {
  int32_t word;
  std::memcpy(&word, &x, 4);
  const int32_t exponent = (word - 0x3f3504f3) >> 23;
  word -= exponent * (1 << 23);
  std::memcpy(&x, &word, 4);
  const float s = (x - 1) / (x + 1), q = s * s;
  return exponent * 0.69314718f +
         s * (2 + q * (2.f / 3 + q * (0.4f + q * (2.f / 7 + q * (2.f / 9)))));
}

// A power of two, times Taylor's series for the rest. The argument must lie within 87 of zero.
STFH_INLINE float exponential(float x) {
  const int32_t exponent = static_cast<int32_t>(x * 1.44269504f + 127.5f), word = exponent << 23;
  const float r = x - (exponent - 127) * 0.69314718f;
  float power;
  std::memcpy(&power, &word, 4);
  const float tail = 1.f / 24 + r * (1.f / 120 + r * (1.f / 720));
  return power * (1 + r * (1 + r * (0.5f + r * (1.f / 6 + r * tail))));
}

}  // namespace STFH_TARGET
