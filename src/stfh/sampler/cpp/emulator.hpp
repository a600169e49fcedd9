// A cheap stand-in for theta's log posterior, in the proposal's normal scores.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace STFH_TARGET {

struct Emulator {
  using Vector = std::vector<double>;
  using Matrix = std::vector<Vector>;

  Matrix features, offsets;  // of each entry, at each of the proposal's scores
  Matrix points;             // a row for each entry, and a column for each weight
  Vector weights;
  // Of its excess over the proposal's own law. They bound the harm of an error.
  double least, most;
  int steps;            // that a move takes on it
  double nearby_share;  // of the scores, that half of those steps keep

  double log_density(const Vector& grid, const Vector& scores) const {
    Vector squares(weights.size());
    double total = 0;
    for (size_t k = 0; k < scores.size(); ++k) {
      const double x = std::clamp(scores[k], grid.front(), grid.back());
      const size_t i = std::upper_bound(grid.begin() + 1, grid.end() - 1, x) - grid.begin();
      const double share = (x - grid[i - 1]) / (grid[i] - grid[i - 1]);
      const auto read = [&](const Vector& table) {
        return table[i - 1] + share * (table[i] - table[i - 1]);
      };
      total += read(offsets[k]);
      const double feature = read(features[k]);
      for (size_t n = 0; n < squares.size(); ++n)
        squares[n] += (feature - points[k][n]) * (feature - points[k][n]);
    }
    for (size_t n = 0; n < squares.size(); ++n) squares[n] = weights[n] * bell(squares[n]);
    return std::reduce(squares.begin(), squares.end(), total);
  }

 private:
  // exp(-square / 2), as the 32nd power of a short series, so that a loop over it vectorises.
  static double bell(double square) {
    const double x = square / 64;
    const double tail = 1. / 24 + x * (1. / 120 + x * (1. / 720 + x * (1. / 5040)));
    double power = 1 / (1 + x * (1 + x * (0.5 + x * (1. / 6 + x * tail))));
    for (int k = 0; k < 5; ++k) power *= power;
    return power;
  }
};

}  // namespace STFH_TARGET
