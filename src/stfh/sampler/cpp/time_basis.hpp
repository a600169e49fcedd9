// The basis in which a time series has independent coefficients.
#pragma once

#include <numeric>

#include "eigen.hpp"
#include "simd.hpp"

namespace STFH_TARGET {

// A T x T matrix, with its columns padded to whole rows of lanes.
class SeriesMap {
 public:
  explicit SeriesMap(int periods)
      : periods_(periods), groups_(rows_for(periods)), columns_(periods * groups_) {}

  void set(int out, int in, double value) {
    columns_[out / kLanes * periods_ + in][out % kLanes] = value;
  }

  // One group of lanes of a column.
  STFH_INLINE const Row& column(int in, int group) const { return columns_[group * periods_ + in]; }

  STFH_INLINE double at(int out, int in) const { return column(in, out / kLanes)[out % kLanes]; }

  // Calls take(i, entry i of the product with a batch's series).
  template <class Take>
  STFH_INLINE void times_batch(const Row* in, Take take) const {
    constexpr int kCount = 8 / Row::kParts;  // enough sums to hide the latency of each
    for (int start = 0; start < periods_; start += kCount) {
      const double* entries = numbers(&column(0, start / kLanes)) + start % kLanes;
      Row sums[kCount] = {};
      for (int t = 0; t < periods_; ++t)
#pragma GCC unroll 4
        for (int i = 0; i < kCount; ++i) sums[i] += in[t] * entries[t * kLanes + i];
#pragma GCC unroll 4
      for (int i = 0; i < kCount; ++i)
        if (start + i < periods_) take(start + i, sums[i]);
    }
  }

  // One group of lanes of the product with one area's series.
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

// For a covariance K over the years: V with V' K^-1 V = diag(precision) and V' M V = I, the mode
// of most variance first. M = R'R is what a typical area's data tell of its series, so the modes
// stay nearly uncoupled when a year has no data or plots are revisited.
struct TimeBasis {
  SeriesMap to_series;   // V
  SeriesMap transposed;  // V'
  SeriesMap to_modes;    // V^-1
  SeriesMap to_axes;     // R V, which is orthogonal
  SeriesMap from_axes;   // its inverse
  Rows precision;

  explicit TimeBasis(int n)
      : to_series(n),
        transposed(n),
        to_modes(n),
        to_axes(n),
        from_axes(n),
        precision(rows_for(n)) {}

  // All three are T x T, row by row.
  void set(const std::vector<double>& covariance, const std::vector<double>& root,
           const std::vector<double>& inverse_root, int n) {
    const SymmetricEigen eigen(product(root, transpose_of(product(root, covariance, n), n), n), n);
    const std::vector<double> series = product(eigen.vectors, transpose_of(inverse_root, n), n);
    const std::vector<double> modes = product(eigen.vectors, root, n);

    std::vector<int> rank(n);
    std::iota(rank.begin(), rank.end(), 0);
    std::stable_sort(rank.begin(), rank.end(),
                     [&](int a, int b) { return eigen.values[a] > eigen.values[b]; });
    for (int k = 0; k < n; ++k) {
      numbers(precision.data())[k] = 1 / eigen.values[rank[k]];
      for (int t = 0, i = rank[k] * n; t < n; ++t, ++i) {
        to_series.set(t, k, series[i]), transposed.set(k, t, series[i]);
        to_modes.set(k, t, modes[i]);
        to_axes.set(t, k, eigen.vectors[i]), from_axes.set(k, t, eigen.vectors[i]);
      }
    }
  }

 private:
  using Square = std::vector<double>;

  static Square product(const Square& a, const Square& b, int n) {
    Square result(n * n);
    for (int k = 0; k < n; ++k)
      for (int i = 0; i < n; ++i)
        if (const double factor = a[i * n + k])
          for (int j = 0; j < n; ++j) result[i * n + j] += factor * b[k * n + j];
    return result;
  }

  static Square transpose_of(const Square& a, int n) {
    Square result(n * n);
    transpose(a.data(), n, result.data(), n, n, n);
    return result;
  }
};

}  // namespace STFH_TARGET
