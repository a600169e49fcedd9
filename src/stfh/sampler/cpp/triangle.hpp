// Dense lower triangles, packed row by row, one in each lane.
#pragma once

#include "simd.hpp"

namespace STFH_TARGET {

constexpr int triangle_size(int rows) { return rows * (rows + 1) / 2; }

// Replaces a covariance by the inverse of its Cholesky factor, which has NaNs if there is none.
inline void invert_root(Row* a, int n) {
  Row* row = a;
  for (int s = 0; s < n; row += ++s) {
    const Row* above = a;
    Row diagonal = row[s];
    for (int t = 0; t < s; above += ++t) {
      Row rest = row[t];
      for (int k = 0; k < t; ++k) rest -= row[k] * above[k];
      row[t] = rest * above[t];
      diagonal -= row[t] * row[t];
    }
    row[s] = Row::filled(1) / diagonal.sqrt();
  }
  row = a;
  for (int s = 0; s < n; row += ++s)
    for (int t = 0; t < s; ++t) {
      Row sum{};
      for (int k = t, at = triangle_size(t) + t; k < s; at += ++k) sum -= row[k] * a[at];
      row[t] = sum * row[s];
    }
}

// Row s of the product of the triangle that starts at a[first] with x.
template <class Triangles>
STFH_INLINE Row lower_times(const Triangles& a, size_t first, int s, const Row* x) {
  Row sum{};
  first += triangle_size(s);
  for (int t = 0; t <= s; ++t) sum += a[first + t] * x[t];
  return sum;
}

// x <- a' x
STFH_INLINE void multiply_by_transposed(const Row* a, int n, Row* x) {
  for (int t = 0; t < n; ++t) {
    Row sum{};
    for (int s = t, at = triangle_size(t) + t; s < n; at += ++s) sum += a[at] * x[s];
    x[t] = sum;
  }
}

// |a x|^2
STFH_INLINE Row squared_length(const Row* a, int n, const Row* x) {
  Row total{};
  for (int s = 0; s < n; ++s) {
    const Row white = lower_times(a, 0, s, x);
    total += white * white;
  }
  return total;
}

}  // namespace STFH_TARGET
