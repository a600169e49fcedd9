// Dense lower triangles, packed row by row, one in each lane.
#pragma once

#include "simd.hpp"

namespace STFH_TARGET {

constexpr int triangle_size(int rows) { return rows * (rows + 1) / 2; }

// Replaces a covariance by its Cholesky factor L, which has NaNs if there is none. The diagonal is
// stored inverted, so that the solves never divide.
inline void take_root(Row* a, int n) {
  Row* own = a;
  for (int t = 0; t < n; own += ++t) {
    Row diagonal = own[t];
    for (int k = 0; k < t; ++k) diagonal -= own[k] * own[k];
    own[t] = Row::filled(1) / diagonal.sqrt();
    Row* row = own + t + 1;
    for (int s = t + 1; s < n; row += ++s) {
      Row rest = row[t];
      for (int k = 0; k < t; ++k) rest -= row[k] * own[k];
      row[t] = rest * own[t];
    }
  }
}

// out = L^-1 in. They may be the same array.
STFH_INLINE void solve_root(const Row* row, int n, const Row* in, Row* out) {
  for (int s = 0; s < n; row += ++s) {
    Row rest = in[s];
    for (int t = 0; t < s; ++t) rest -= row[t] * out[t];
    out[s] = rest * row[s];
  }
}

// x <- L'^-1 x
STFH_INLINE void solve_transposed_root(const Row* a, int n, Row* x) {
  for (int t = n - 1; t >= 0; --t) {
    Row rest = x[t];
    int at = triangle_size(n - 1) + t;
    for (int s = n - 1; s > t; at -= s--) rest -= a[at] * x[s];
    x[t] = rest * a[at];
  }
}

// |L^-1 in|^2, which leaves L^-1 in in `white`.
STFH_INLINE Row whitened_squares(const Row* a, int n, const Row* in, Row* white) {
  solve_root(a, n, in, white);
  Row total{};
  for (int s = 0; s < n; ++s) total += white[s] * white[s];
  return total;
}

}  // namespace STFH_TARGET
