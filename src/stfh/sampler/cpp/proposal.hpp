// Proposals for theta: Crank-Nicolson steps that preserve a multivariate t, and random walks.
#pragma once

#include "random.hpp"

namespace STFH_TARGET {

struct Proposal {
  std::vector<double> centre, root;  // root: lower Cholesky factor of the scale matrix, by rows
  double degrees;
  double step;  // 1 gives independent draws from the t
  double walk_share, walk_step;
  int moves;  // per sweep

  // Writes a candidate and returns log q(theta | candidate) - log q(candidate | theta).
  double draw(const std::vector<double>& theta, bool walk, Random& random,
              std::vector<double>& candidate) const {
    const int d = centre.size();
    const double before = distance(theta), kept = walk ? 1 : std::sqrt(1 - step * step);
    const double spread =
        walk ? walk_step
             : step * std::sqrt((degrees + before) / 2 / random.gamma((degrees + d) / 2));
    std::vector<double> noise(d);
    for (int i = 0; i < d; ++i) {
      noise[i] = random.normal();
      candidate[i] = centre[i] + kept * (theta[i] - centre[i]);
      for (int k = 0; k <= i; ++k) candidate[i] += spread * root[i * d + k] * noise[k];
    }
    if (walk) return 0;
    return (degrees + d) / 2 * std::log((degrees + distance(candidate)) / (degrees + before));
  }

 private:
  // Squared Mahalanobis distance from the centre.
  double distance(const std::vector<double>& theta) const {
    const int d = centre.size();
    std::vector<double> white(d);
    double total = 0;
    for (int i = 0; i < d; ++i) {
      double rest = theta[i] - centre[i];
      for (int k = 0; k < i; ++k) rest -= root[i * d + k] * white[k];
      white[i] = rest / root[i * d + i];
      total += white[i] * white[i];
    }
    return total;
  }
};

}  // namespace STFH_TARGET
