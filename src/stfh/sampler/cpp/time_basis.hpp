// The basis in which an AR(1) series has independent coefficients.
#pragma once

#include <numeric>

#include "simd.hpp"

namespace STFH_TARGET {

// A T x T matrix that multiplies one area's series, padded to whole rows of lanes.
class SeriesMap {
 public:
  explicit SeriesMap(int periods)
      : periods_(periods), groups_(rows_for(periods)), columns_(periods * groups_) {}

  void set(int out, int in, double value) {
    columns_[out / kLanes * periods_ + in][out % kLanes] = value;
  }

  // One group of lanes of the product with `in`.
  STFH_INLINE Row times(const Row* in, int group) const {
    const double* x = numbers(in);
    const Row* column = &columns_[group * periods_];
    Row even{}, odd{};
    int t = 0;
    for (; t + 1 < periods_; t += 2) even += column[t] * x[t], odd += column[t + 1] * x[t + 1];
    if (t < periods_) even += column[t] * x[t];
    return even + odd;
  }

 private:
  int periods_, groups_;
  Rows columns_;
};

// Eigenvalues (left in `diagonal`) and eigenvectors (returned as rows) of a symmetric tridiagonal
// matrix, by QR steps with Wilkinson's shift. off[i] couples i and i + 1.
inline std::vector<double> tridiagonal_eigenvectors(std::vector<double>& diagonal,
                                                    std::vector<double> off) {
  const int n = diagonal.size();
  std::vector<double> vectors(n * n, 0.0);
  for (int i = 0; i < n; ++i) vectors[i * n + i] = 1;
  const auto negligible = [&](int i) {
    return !(std::abs(off[i]) > 1e-16 * (std::abs(diagonal[i]) + std::abs(diagonal[i + 1])));
  };
  for (int last = n - 1; last > 0;) {
    if (negligible(last - 1)) {
      --last;
      continue;
    }
    int first = last - 1;
    while (first > 0 && !negligible(first - 1)) --first;
    const double half = (diagonal[last - 1] - diagonal[last]) / 2, e = off[last - 1];
    const double shift = diagonal[last] - e * e / (half + std::copysign(std::hypot(half, e), half));
    double x = diagonal[first] - shift, bulge = off[first];
    for (int i = first; i < last; ++i) {
      const double r = std::sqrt(x * x + bulge * bulge), c = x / r, s = bulge / r;
      if (i > first) off[i - 1] = r;
      const double a = diagonal[i], b = off[i], d = diagonal[i + 1];
      diagonal[i] = c * c * a + 2 * c * s * b + s * s * d;
      diagonal[i + 1] = s * s * a - 2 * c * s * b + c * c * d;
      x = off[i] = c * s * (d - a) + (c * c - s * s) * b;
      if (i + 1 < last) bulge = s * off[i + 1], off[i + 1] *= c;
      for (double *p = &vectors[i * n], *q = p + n, *end = q; p < end; ++p, ++q) {
        const double kept = *p;
        *p = c * kept + s * *q, *q = c * *q - s * kept;
      }
    }
  }
  return vectors;
}

// V with V' A^-1 V = diag(precision) and V' M V = I, smoothest mode first. M holds the typical
// weight of each year, which keeps the modes nearly uncoupled when a year has no data.
struct TimeBasis {
  SeriesMap to_series;    // V
  SeriesMap transposed;   // V'
  SeriesMap to_modes;     // V^-1
  SeriesMap squared;      // V', entries squared
  Rows smoothest, precision;

  explicit TimeBasis(int periods)
      : to_series(periods), transposed(periods), to_modes(periods), squared(periods),
        smoothest(rows_for(periods)), precision(rows_for(periods)) {}

  void set(double one_minus_alpha, const std::vector<double>& times,
           const std::vector<double>& year_weight) {
    const int n = times.size();
    std::vector<double> diagonal(n, 1.0), off(n, 0.0);
    for (int t = 0; t + 1 < n; ++t) {
      const double log_lag = (times[t + 1] - times[t]) * std::log1p(-one_minus_alpha);
      const double lag = std::exp(log_lag), innovation = -std::expm1(2 * log_lag);
      diagonal[t] += lag * lag / innovation;
      diagonal[t + 1] = 1 / innovation;
      off[t] = -lag / innovation / std::sqrt(year_weight[t] * year_weight[t + 1]);
    }
    for (int t = 0; t < n; ++t) diagonal[t] /= year_weight[t];
    const auto vectors = tridiagonal_eigenvectors(diagonal, off);

    std::vector<int> rank(n);
    std::iota(rank.begin(), rank.end(), 0);
    std::sort(rank.begin(), rank.end(), [&](int a, int b) { return diagonal[a] < diagonal[b]; });
    for (int k = 0; k < n; ++k) {
      const double* vector = &vectors[rank[k] * n];
      const double sign = vector[0] < 0 ? -1 : 1;  // keeps V continuous in alpha
      numbers(precision.data())[k] = diagonal[rank[k]];
      for (int t = 0; t < n; ++t) {
        const double v = sign * vector[t] / std::sqrt(year_weight[t]);
        to_series.set(t, k, v), transposed.set(k, t, v), squared.set(k, t, v * v);
        to_modes.set(k, t, v * year_weight[t]);
        if (k == 0) numbers(smoothest.data())[t] = v;
      }
    }
  }
};

}  // namespace STFH_TARGET
