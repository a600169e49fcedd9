// The updates of the sampling variances, whose priors are inverse gamma.
#pragma once

#include "problem.hpp"
#include "random.hpp"

namespace STFH_TARGET {

// The conjugate draw given mu: the paper's step 6.
inline void draw_variances_given_means(const Problem& p, const Rows& mu, Rows& variances,
                                       Random& random) {
  Random local = random;
  for (size_t i = 0; i < p.variance_shape.size(); ++i) {
    const Row error = p.response[i] - mu[i];
    const Row scale = p.variance_scale[i] + error * error * 0.5;
    for (int lane = 0; lane < kLanes; ++lane)
      if (p.observed(i, lane) > 0)
        variances[i][lane] = scale[lane] / local.gamma(p.variance_shape(i, lane) + 0.5);
  }
  random = local;
}

// Whether a cell's direct variance is small enough, beside epsilon's, to pin mu.
inline bool is_precise(const Problem& p, int i, int lane, double noise_variance) {
  constexpr double kRatio = 4;
  const double noise = noise_variance * p.noise_scale(i, lane);
  return p.observed(i, lane) > 0 &&
         p.variance_scale(i, lane) < kRatio * noise * p.variance_shape(i, lane);
}

// Whether a large variance is a rival to epsilon as the cause of a residual.
inline bool may_be_wide(const Problem& p, int i, int lane, double noise_variance, double residual) {
  constexpr double kLeastHalfSquare = 2, kLeastLogOdds = -2;
  const double half_square = residual * residual / 2,
               noise = noise_variance * p.noise_scale(i, lane);
  if (half_square < kLeastHalfSquare * noise) return false;
  const double shape = p.variance_shape(i, lane), scale = p.variance_scale(i, lane);
  const double student =
      std::log(shape / scale) / 2 - (shape + 0.5) * std::log1p(half_square / scale);
  return student + std::log(noise) / 2 + half_square / noise > kLeastLogOdds;
}

// A Metropolis step on a variance s, given a residual that is N(0, spread + s). It proposes from
// the prior, or from the posterior as it would be without `spread`.
inline double jumped_variance(const Problem& p, int i, int lane, double residual, double spread,
                              double variance, Random& random) {
  const double shape = p.variance_shape(i, lane), scale = p.variance_scale(i, lane);
  const double half_square = residual * residual / 2, wide_scale = scale + half_square;
  const double log_wide_constant = (shape + 0.5) * std::log(wide_scale / scale) +
                                   std::log(scale) / 2 - p.log_gamma_ratio[i][lane];
  // Target over proposal. Both contain the prior, which cancels.
  const auto log_weight = [&](double s) {
    const double wide = log_wide_constant - std::log(s) / 2 - half_square / s;
    const double proposal = std::max(wide, 0.0) + std::log1p(std::exp(-std::abs(wide)));
    return -std::log(s + spread) / 2 - half_square / (s + spread) - proposal;
  };
  const double candidate =
      random.uniform() < 0.5 ? scale / random.gamma(shape) : wide_scale / random.gamma(shape + 0.5);
  const bool accepted = std::log(random.uniform()) < log_weight(candidate) - log_weight(variance);
  return accepted ? candidate : variance;
}

}  // namespace STFH_TARGET
