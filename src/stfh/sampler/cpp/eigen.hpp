// The eigenvalues and eigenvectors of a small symmetric matrix.
#pragma once

#include <cmath>
#include <vector>

#include "failure.hpp"

namespace STFH_TARGET {

class SymmetricEigen {
 public:
  std::vector<double> values, vectors;  // unsorted; one vector a row

  SymmetricEigen(std::vector<double> matrix, int n) : values(n), vectors(n * n), n_(n), off_(n) {
    for (int i = 0; i < n; ++i) vectors[i * n + i] = 1;
    for (int k = 0; k + 2 < n; ++k) reflect(matrix, k);
    for (int i = 0; i < n; ++i) {
      values[i] = matrix[i * n + i];
      if (i + 1 < n) off_[i] = matrix[(i + 1) * n + i];
    }
    for (int last = n - 1, steps = 0; last > 0; ++steps) {
      if (steps > kMaxStepsPerValue * n || !std::isfinite(values[last] + off_[last - 1]))
        throw NumericalFailure("the eigenvalues of a time covariance did not converge");
      int first = last;
      while (first > 0 && !negligible(first - 1)) --first;
      if (first == last)
        --last;
      else
        qr_step(first, last);
    }
  }

 private:
  static constexpr int kMaxStepsPerValue = 30;  // two or three are usual

  // The Householder reflection that clears column k below its subdiagonal.
  void reflect(std::vector<double>& a, int k) {
    const int n = n_;
    std::vector<double> v(n), p(n), combined(n);
    double norm = 0, curvature = 0;
    for (int i = k + 1; i < n; ++i) v[i] = a[i * n + k], norm += v[i] * v[i];
    if (!(norm > 1e-280)) return;
    const double length = std::copysign(std::sqrt(norm), v[k + 1]);
    v[k + 1] += length;
    const double scale = 1 / (length * v[k + 1]);
    for (int i = k + 1; i < n; ++i)
      for (int j = 0; j < n; ++j) {
        p[j] += scale * v[i] * a[i * n + j];
        combined[j] += scale * v[i] * vectors[i * n + j];
      }
    for (int i = k + 1; i < n; ++i) curvature += scale * v[i] * p[i] / 2;
    for (int i = k + 1; i < n; ++i) p[i] -= curvature * v[i];
    for (int i = k + 1; i < n; ++i) {
      for (int j = k + 1; j < n; ++j) a[i * n + j] -= v[i] * p[j] + p[i] * v[j];
      for (int j = 0; j < n; ++j) vectors[i * n + j] -= v[i] * combined[j];
    }
    a[(k + 1) * n + k] = -length;
  }

  bool negligible(int i) const {
    return !(std::abs(off_[i]) > 2e-16 * (std::abs(values[i]) + std::abs(values[i + 1])));
  }

  // One implicit QR step with Wilkinson's shift, on the tridiagonal rows first..last.
  void qr_step(int first, int last) {
    const double half = (values[last - 1] - values[last]) / 2, e = off_[last - 1];
    const double shift = values[last] - e * e / (half + std::copysign(std::hypot(half, e), half));
    double x = values[first] - shift, bulge = off_[first];
    for (int i = first; i < last; ++i) {
      const double r = std::sqrt(x * x + bulge * bulge), c = x / r, s = bulge / r;
      if (i > first) off_[i - 1] = r;
      const double a = values[i], b = off_[i], d = values[i + 1];
      values[i] = c * c * a + 2 * c * s * b + s * s * d;
      values[i + 1] = s * s * a - 2 * c * s * b + c * c * d;
      x = off_[i] = c * s * (d - a) + (c * c - s * s) * b;
      if (i + 1 < last) bulge = s * off_[i + 1], off_[i + 1] *= c;
      for (double *p = &vectors[i * n_], *q = p + n_, *end = q; p < end; ++p, ++q) {
        const double kept = *p;
        *p = c * kept + s * *q, *q = c * *q - s * kept;
      }
    }
  }

  int n_;
  std::vector<double> off_;  // off_[i] couples i and i + 1
};

}  // namespace STFH_TARGET
