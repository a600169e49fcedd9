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
  std::vector<std::array<int, 4>> entries;
  Vector floors;
  Matrix shares;
  Vector scales;
  Matrix points;  // a row for each feature, and a column for each weight
  Vector weights;

  double log_prior(const Vector& theta) const {
    double total = 0;
    for (size_t k = 0; k < theta.size(); ++k) {
      const auto [shape, scale, rate] = priors[k];
      const double power = power_of(theta[k]);
      total += std::isnan(shape) ? theta[k] - 2 * std::log1p(power)
                                 : -shape * theta[k] - scale / power - rate * power;
    }
    return total;
  }

  Vector features(Vector theta) const {
    for (size_t k = 0; k < theta.size(); ++k)
      theta[k] = std::isnan(priors[k][0]) ? 1 / (1 + power_of(theta[k])) : power_of(theta[k]);
    Vector found(entries.size());
    for (size_t f = 0; f < found.size(); ++f) {
      const auto [own, variance, alpha, rho] = entries[f];
      double sum = own < 0 ? 0 : theta[own];
      if (variance >= 0 && alpha >= 0) sum += theta[variance] * read(shares[f], 1 - theta[alpha]);
      found[f] = scales[f] * std::log(floors[f] + (rho < 0 ? sum : sum / theta[rho]));
    }
    return found;
  }

  // The squared distance from each point.
  Vector squares(const Vector& features) const {
    Vector sums(weights.size());
    for (size_t f = 0; f < features.size(); ++f) {
      const double feature = features[f];
      for (size_t n = 0; n < sums.size(); ++n)
        sums[n] += (feature - points[f][n]) * (feature - points[f][n]);
    }
    return sums;
  }

  double log_likelihood(Vector squares) const {
    for (size_t n = 0; n < squares.size(); ++n) squares[n] = weights[n] * bell(squares[n]);
    return std::reduce(squares.begin(), squares.end());
  }

  double log_density(const Vector& theta) const {
    return log_prior(theta) + log_likelihood(squares(features(theta)));
  }

 private:
  // The limit is far outside theta's support, and short of an overflow.
  static double power_of(double entry) { return std::exp(std::clamp(entry, -100.0, 100.0)); }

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
