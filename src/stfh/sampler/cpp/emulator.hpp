// A cheap stand-in for theta's log posterior. emulator.py defines its parts, and trains it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace STFH_TARGET {

struct Emulator {
  using Vector = std::vector<double>;
  using Matrix = std::vector<Vector>;

  std::vector<std::array<double, 3>> priors;
  Vector floors, own;
  std::vector<std::array<size_t, 2>> swings;
  Matrix shares;
  Vector scales;
  Matrix points;  // a row for each entry, and a column for each weight
  Vector weights;

  double log_density(const Vector& theta) const {
    Vector powers = theta, squares(weights.size());
    for (double& power : powers) power = std::exp(std::clamp(power, -kFarthest, kFarthest));
    double total = 0;
    for (size_t k = 0; k < theta.size(); ++k) {
      const auto [shape, scale, rate] = priors[k];
      total += std::isnan(shape) ? theta[k] - 2 * std::log1p(powers[k])
                                 : -shape * theta[k] - scale / powers[k] - rate * powers[k];
      const auto [variance, alpha] = swings[k];
      const double swing = powers[variance] * read(shares[k], powers[alpha] / (1 + powers[alpha]));
      const double feature = scales[k] * std::log(floors[k] + own[k] * powers[k] + swing);
      for (size_t n = 0; n < squares.size(); ++n)
        squares[n] += (feature - points[k][n]) * (feature - points[k][n]);
    }
    for (size_t n = 0; n < squares.size(); ++n) squares[n] = weights[n] * bell(squares[n]);
    return std::reduce(squares.begin(), squares.end(), total);
  }

 private:
  static constexpr double kFarthest = 100;

  // A table that is evenly spaced from 0 to 1.
  static double read(const Vector& table, double x) {
    const double position = x * (table.size() - 1);
    const size_t i = position > 0 ? std::min<size_t>(position, table.size() - 2) : 0;
    return table[i] + (position - i) * (table[i + 1] - table[i]);
  }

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
