// The two kinds of entry that the sparse factorisation runs on.
#pragma once

#include <utility>

#include "simd.hpp"

namespace STFH_TARGET {

// Sixteen unrelated matrices with one pattern, one per lane.
template <class Number>
struct LaneAlgebra {
  using Matrix = Pack<Number, kLanes>;
  using Vector = Matrix;
  // The lanes are unrelated, so a tile can take them one register at a time.
  using Part = typename Matrix::Native;
  static constexpr int kTileRows = 4, kTileColumns = kVectorBytes == 64 ? 4 : 3;

  template <class Entry>
  static STFH_INLINE void add_outer(Entry& sum, const Entry& a, const Entry& b) {
    sum += a * b;
  }
  static STFH_INLINE Vector times(const Matrix& a, const Vector& x) { return a * x; }
  static STFH_INLINE Vector transposed_times(const Matrix& a, const Vector& x) { return a * x; }

  // Replaces `a` by the inverse of its Cholesky factor.
  static STFH_INLINE void invert_root(Matrix& a) { a = Matrix::filled(1) / a.sqrt(); }

  struct LogDeterminant : LogSum {
    STFH_INLINE void add(const Matrix& triangle) { LogSum::add(triangle.template as<double>()); }
  };
};

template <int N>
struct Block {
  using Vector = Pack<double, N == 3 ? 4 : N>;
  Vector columns[N];

  STFH_INLINE Vector column(int j) const { return columns[j]; }
  STFH_INLINE double& operator()(int i, int j) { return columns[j][i]; }
  STFH_INLINE void operator-=(const Block& other) {
    for (int j = 0; j < N; ++j) columns[j] -= other.columns[j];
  }
  STFH_INLINE void add_outer(const Block& a, const Block& b) {
    for (int j = 0; j < N; ++j)
      for (int k = 0; k < N; ++k) columns[j] += a.columns[k] * b.columns[k][j];
  }
};

#if defined(__AVX2__)
// The full model's block fits one register.
template <>
struct Block<2> {
  using Vector = Pack<double, 2>;
  __m256d all;

  STFH_INLINE Vector column(int j) const { return reinterpret_cast<const Vector*>(this)[j]; }
  STFH_INLINE double& operator()(int i, int j) {
    return reinterpret_cast<double*>(this)[2 * j + i];
  }
  STFH_INLINE void operator-=(const Block& other) { all -= other.all; }
  // A column is doubled as it is loaded, which is quicker than moving it across the register.
  STFH_INLINE __m256d twice(int j) const {
    return _mm256_broadcast_pd(reinterpret_cast<const __m128d*>(this) + j);
  }
  STFH_INLINE void add_outer(const Block& a, const Block& b) {
    all += a.twice(0) * _mm256_permute_pd(b.twice(0), 0b1100);
    all += a.twice(1) * _mm256_permute_pd(b.twice(1), 0b1100);
  }
};
#endif

// One matrix with a dense N x N block at each entry.
template <int N>
struct BlockAlgebra {
  using Matrix = Block<N>;
  using Vector = typename Matrix::Vector;
  using Part = Matrix;
  static constexpr int kTileRows = N <= 2 ? 4 : N <= 4 ? 2 : 1;
  static constexpr int kTileColumns = (N <= 2 ? 2 : 1) * (N <= 4 && kVectorBytes == 64 ? 2 : 1);

  // sum += a b'
  static STFH_INLINE void add_outer(Matrix& sum, const Matrix& a, const Matrix& b) {
    sum.add_outer(a, b);
  }

  static STFH_INLINE Vector times(const Matrix& a, const Vector& x) {
    Vector result = a.column(0) * x[0];
    for (int k = 1; k < N; ++k) result += a.column(k) * x[k];
    return result;
  }

  static STFH_INLINE Vector transposed_times(const Matrix& a, const Vector& x) {
    Vector result{};
    for (int k = 0; k < N; ++k) result[k] = (a.column(k) * x).sum();
    return result;
  }

  static void invert_root(Matrix& a) {
    Matrix inverse{};
    for (int j = 0; j < N; ++j) {
      for (int k = 0; k < j; ++k)
        for (int i = j; i < N; ++i) a(i, j) -= a(i, k) * a(j, k);
      inverse(j, j) = 1 / std::sqrt(a(j, j));
      for (int i = j + 1; i < N; ++i) a(i, j) *= inverse(j, j);
      for (int c = 0; c < j; ++c) {
        double sum = 0;
        for (int k = c; k < j; ++k) sum += a(j, k) * inverse(k, c);
        inverse(j, c) = -sum * inverse(j, j);
      }
    }
    a = inverse;
  }

  class LogDeterminant {
   public:
    STFH_INLINE void add(Matrix& triangle) {
      for (int j = 0; j < N; ++j) {
        product_ *= triangle(j, j);
        if (!(product_ > 1e-100 && product_ < 1e100)) sum_ += std::log(std::exchange(product_, 1));
      }
    }
    double total() const { return sum_ + std::log(product_); }

   private:
    double sum_ = 0, product_ = 1;
  };
};

}  // namespace STFH_TARGET
