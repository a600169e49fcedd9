// Fixed-size packs of numbers, held in the widest vectors of the instruction set being built.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "memory.hpp"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define STFH_INLINE inline __attribute__((always_inline))

namespace STFH_TARGET {

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

constexpr int kLanes = 16;

template <class T, int Width>
struct NativeVector {
  typedef T Type __attribute__((vector_size(Width * sizeof(T))));
};
// Compilers route one-element vectors through integer registers.
template <class T>
struct NativeVector<T, 1> {
  using Type = T;
};

template <class T, int N>
struct Pack {
  static constexpr int kWidth = std::min<int>(N, kVectorBytes / sizeof(T));
  static constexpr int kParts = N / kWidth;
  using Native = typename NativeVector<T, kWidth>::Type;
  Native part[kParts];

  STFH_INLINE T& operator[](int i) { return reinterpret_cast<T*>(part)[i]; }
  STFH_INLINE T operator[](int i) const { return reinterpret_cast<const T*>(part)[i]; }

  static STFH_INLINE Pack filled(T value) { return Pack{} + value; }

#define STFH_PACK_OPERATOR(op)                                                  \
  STFH_INLINE Pack& operator op## = (const Pack& other) {                       \
    for (int i = 0; i < kParts; ++i) part[i] op## = other.part[i];              \
    return *this;                                                               \
  }                                                                             \
  STFH_INLINE Pack operator op(const Pack& other) const {                       \
    Pack result;                                                                \
    for (int i = 0; i < kParts; ++i) result.part[i] = part[i] op other.part[i]; \
    return result;                                                              \
  }                                                                             \
  STFH_INLINE Pack operator op(T value) const {                                 \
    Pack result;                                                                \
    for (int i = 0; i < kParts; ++i) result.part[i] = part[i] op value;         \
    return result;                                                              \
  }
  STFH_PACK_OPERATOR(+)
  STFH_PACK_OPERATOR(-)
  STFH_PACK_OPERATOR(*)
  STFH_PACK_OPERATOR(/)
#undef STFH_PACK_OPERATOR

  STFH_INLINE T sum() const {
    Native total = part[0];
    for (int i = 1; i < kParts; ++i) total += part[i];
    T pairs[kWidth];
    for (int i = 0; i < kWidth; ++i) pairs[i] = reinterpret_cast<const T*>(&total)[i];
    for (int half = kWidth / 2; half > 0; half /= 2)
      for (int i = 0; i < half; ++i) pairs[i] += pairs[i + half];
    return pairs[0];
  }

  STFH_INLINE Pack sqrt() const {
    Pack result;
    for (int i = 0; i < N; ++i) result[i] = std::sqrt((*this)[i]);
    return result;
  }

  // `other` where `mask` is zero, even in place of a NaN.
  STFH_INLINE Pack where(const Pack& mask, const Pack& other = Pack{}) const {
    Pack result;
    for (int i = 0; i < kParts; ++i) result.part[i] = mask.part[i] != 0 ? part[i] : other.part[i];
    return result;
  }

  STFH_INLINE Pack at_least(const Pack& floor) const {
    Pack result;
    for (int i = 0; i < kParts; ++i)
      result.part[i] = part[i] > floor.part[i] ? part[i] : floor.part[i];
    return result;
  }

  template <class U>
  STFH_INLINE Pack<U, N> as() const {
    Pack<U, N> result;
    for (int i = 0; i < N; ++i) result[i] = static_cast<U>((*this)[i]);
    return result;
  }
};

// One period in sixteen areas, which are a batch; or sixteen time modes of one area.
using Row = Pack<double, kLanes>;
using Rows = Buffer<Row>;
using Floats = Pack<float, kLanes>;

inline int rows_for(int numbers) { return (numbers + kLanes - 1) / kLanes; }
inline double* numbers(Row* rows) { return reinterpret_cast<double*>(rows); }
inline const double* numbers(const Row* rows) { return reinterpret_cast<const double*>(rows); }

// to[k][i] = from[i][k], for i < height and k < width. The strides are those of the rows.
template <class From, class To>
STFH_INLINE void transpose(const From* __restrict from, size_t from_stride, To* __restrict to,
                           size_t to_stride, int height, int width) {
  for (int i = 0; i < height; ++i)
    for (int k = 0; k < width; ++k) to[k * to_stride + i] = from[i * from_stride + k];
}

inline double dot(const Rows& a, const Rows& b) {
  Row total{};
  for (size_t i = 0; i < a.size(); ++i) total += a[i] * b[i];
  return total.sum();
}

// Sums logarithms with one call to log per eight factors, each within 1e-38 to 1e38.
class LogSum {
 public:
  STFH_INLINE void add(const Row& factors) {
    product_ *= factors;
    if (++count_ == 8) flush();
  }
  const Row& by_lane() {
    flush();
    return total_;
  }
  double total() { return by_lane().sum(); }

 private:
  void flush() {
    for (int i = 0; i < kLanes; ++i) total_[i] += std::log(product_[i]);
    product_ = Row::filled(1);
    count_ = 0;
  }
  Row product_ = Row::filled(1);
  Row total_{};
  int count_ = 0;
};

// Fill-in decays geometrically, and subnormal numbers are very slow on some processors.
class FlushSubnormals {
#if defined(__SSE2__)
 public:
  FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_;
#endif
};

}  // namespace STFH_TARGET
