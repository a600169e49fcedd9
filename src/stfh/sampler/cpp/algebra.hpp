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
  static constexpr int kTileRows = Matrix::kParts <= 2 ? 4 : 1;
  static constexpr int kTileColumns = Matrix::kParts == 1 ? 4 : Matrix::kParts == 4 ? 2 : 1;

  static STFH_INLINE void add_outer(Matrix& sum, const Matrix& a, const Matrix& b) { sum += a * b; }
  static STFH_INLINE Vector times(const Matrix& a, const Vector& x) { return a * x; }
  static STFH_INLINE Vector transposed_times(const Matrix& a, const Vector& x) { return a * x; }

  // Replaces `a` by the inverse of its Cholesky factor.
  static STFH_INLINE void invert_root(Matrix& a) { a = Matrix::filled(1) / a.sqrt(); }

  struct LogDeterminant : LogSum {
    STFH_INLINE void add(const Matrix& triangle) { LogSum::add(triangle.template as<double>()); }
  };
};

// One matrix with a dense N x N block at each entry.
template <int N>
struct BlockAlgebra {
  using Vector = Pack<double, N == 3 ? 4 : N>;
  // The full model's 2 x 2 block fits one 256-bit register.
  static constexpr bool kOneRegister = N == 2 && kVectorBytes >= 32;
  typedef double Whole __attribute__((vector_size(32), may_alias));
  struct alignas(kOneRegister ? sizeof(Whole) : alignof(Vector)) Matrix {
    Vector column[N];
    STFH_INLINE double& operator()(int i, int j) { return column[j][i]; }
    STFH_INLINE double operator()(int i, int j) const { return column[j][i]; }
    STFH_INLINE Whole& whole() { return reinterpret_cast<Whole&>(*this); }
    STFH_INLINE Matrix& operator-=(Matrix other) {
      if constexpr (kOneRegister)
        whole() -= other.whole();
      else
        for (int j = 0; j < N; ++j) column[j] -= other.column[j];
      return *this;
    }
  };
  static constexpr int kTileRows = N <= 2 ? 4 : N <= 4 ? 2 : 1;
  static constexpr int kTileColumns = N == 1 || (N <= 4 && kVectorBytes == 64) ? 2 : 1;

  // sum += a b'
  static STFH_INLINE void add_outer(Matrix& sum, const Matrix& a, const Matrix& b) {
    if constexpr (kOneRegister) {
      const Whole x = reinterpret_cast<const Whole&>(a), y = reinterpret_cast<const Whole&>(b);
      sum.whole() += Whole{x[0], x[1], x[0], x[1]} * Whole{y[0], y[0], y[1], y[1]} +
                     Whole{x[2], x[3], x[2], x[3]} * Whole{y[2], y[2], y[3], y[3]};
    } else {
      for (int j = 0; j < N; ++j)
        for (int k = 0; k < N; ++k) sum.column[j] += a.column[k] * b(j, k);
    }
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
