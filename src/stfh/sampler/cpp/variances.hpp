// The two updates of the sampling variances, whose priors are inverse gamma.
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

// A cell with a tiny direct variance, far from its prediction, has two modes: mu is pinned to the
// estimate, or the variance is large. The conjugate draw can take thousands of sweeps to cross
// between them. This Metropolis step integrates mu out and proposes from either mode.
inline void jump_variances(const Problem& p, const Rows& prediction, double noise_variance,
                           Rows& variances, Random& random) {
  // Two modes need a direct variance below, and a squared residual above, this many of epsilon's.
  constexpr double kRatio = 4;
  for (size_t i = 0; i < p.variance_shape.size(); ++i)
    for (int lane = 0; lane < kLanes; ++lane) {
      const double shape = p.variance_shape(i, lane), scale = p.variance_scale(i, lane);
      const double noise = noise_variance * p.noise_scale(i, lane);
      const double residual = p.response(i, lane) - prediction[i][lane];
      const bool precise = scale<kRatio * noise * shape, far = residual * residual> kRatio * noise;
      if (!((p.observed(i, lane) > 0) & precise & far)) continue;
      const double half_square = residual * residual / 2, wide_scale = scale + half_square;
      const double log_wide_constant = (shape + 0.5) * std::log(wide_scale / scale) +
                                       std::log(scale) / 2 - p.log_gamma_ratio[i][lane];
      // Target over proposal. Both contain the prior, which cancels.
      const auto log_weight = [&](double s) {
        const double wide = log_wide_constant - std::log(s) / 2 - half_square / s;
        const double proposal = std::max(wide, 0.0) + std::log1p(std::exp(-std::abs(wide)));
        return -std::log(s + noise) / 2 - half_square / (s + noise) - proposal;
      };
      const double candidate = random.uniform() < 0.5 ? scale / random.gamma(shape)
                                                      : wide_scale / random.gamma(shape + 0.5);
      if (std::log(random.uniform()) < log_weight(candidate) - log_weight(variances[i][lane]))
        variances[i][lane] = candidate;
    }
}

}  // namespace STFH_TARGET
