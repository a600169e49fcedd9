// The two kinds of entry that the sparse factorisation runs on.
#pragma once

#include "simd.hpp"

namespace STFH_TARGET {

// Sixteen unrelated matrices with one pattern, one per lane. Single precision halves the memory
// traffic, and rounding only changes which approximation is used, never the posterior.
struct LaneAlgebra {
  using Matrix = Pack<float, kLanes>;
  using Vector = Matrix;
  static constexpr int kTileRows = kVectorBytes == 16 ? 1 : 4;
  static constexpr int kTileColumns = kVectorBytes == 64 ? 4 : kVectorBytes == 32 ? 1 : 2;

  static STFH_INLINE void add_outer(Matrix& sum, const Matrix& a, const Matrix& b) { sum += a * b; }
  static STFH_INLINE Vector times(const Matrix& a, const Vector& x) { return a * x; }
  static STFH_INLINE Vector transposed_times(const Matrix& a, const Vector& x) { return a * x; }

  // Replaces `a` by the inverse of its Cholesky factor.
  static STFH_INLINE void invert_root(Matrix& a) { a = Matrix::filled(1) / a.sqrt(); }

  class LogDeterminant {
   public:
    STFH_INLINE void add(const Matrix& triangle) { sum_.add(triangle.as<double>()); }
    double total() { return sum_.total(); }

   private:
    LogSum sum_;
  };
};

// One matrix with a dense N x N block at each entry.
template <int N>
struct BlockAlgebra {
  using Vector = Pack<double, N == 3 ? 4 : N>;
  struct Matrix {
    Vector column[N];
    STFH_INLINE double& operator()(int i, int j) { return column[j][i]; }
    STFH_INLINE double operator()(int i, int j) const { return column[j][i]; }
    STFH_INLINE Matrix& operator-=(const Matrix& other) {
      for (int j = 0; j < N; ++j) column[j] -= other.column[j];
      return *this;
    }
  };
  static constexpr int kTileRows = N <= 2 ? 4 : N <= 4 ? 2 : 1;
  static constexpr int kTileColumns = N == 1 || (N <= 4 && kVectorBytes == 64) ? 2 : 1;

  // sum += a b'
  static STFH_INLINE void add_outer(Matrix& sum, const Matrix& a, const Matrix& b) {
    for (int j = 0; j < N; ++j)
      for (int k = 0; k < N; ++k) sum.column[j] += a.column[k] * b(j, k);
  }

  static STFH_INLINE Vector times(const Matrix& a, const Vector& x) {
    Vector result = a.column[0] * x[0];
    for (int k = 1; k < N; ++k) result += a.column[k] * x[k];
    return result;
  }

  static STFH_INLINE Vector transposed_times(const Matrix& a, const Vector& x) {
    Vector result{};
    for (int k = 0; k < N; ++k) result[k] = (a.column[k] * x).sum();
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
    STFH_INLINE void add(const Matrix& triangle) {
      for (int j = 0; j < N; ++j) sum_ += std::log(triangle(j, j));
    }
    double total() const { return sum_; }

   private:
    double sum_ = 0;
  };
};

}  // namespace STFH_TARGET
