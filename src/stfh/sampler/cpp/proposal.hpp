// Proposals for theta. Each entry is mapped to a score that is nearly normal, and the scores take
// autoregressive steps that preserve a multivariate t, or random walks.
#pragma once

#include <numeric>

#include "random.hpp"

namespace STFH_TARGET {

struct Proposal {
  using Vector = std::vector<double>;
  using Matrix = std::vector<Vector>;

  Vector scores;   // increasing
  Matrix margins;  // each entry of theta at those scores; linear in between
  // Fixed thetas. A sweep's tilts are the log densities at the others, less that at the first.
  Matrix probes;
  Vector centre;  // of the t, when the tilts are zero
  Matrix gain;    // of the centre, for each tilt
  Matrix root, inverse_root;
  Matrix kept;  // for each move, the share of each whitened score that stays; 0 is a fresh draw
  double degrees, walk_share, walk_step;
  double sweep_share;  // of the sweeps that move theta; the others have NaN for tilts

  size_t tilt_count() const { return probes.empty() ? 0 : probes.size() - 1; }

  // Writes a candidate and returns log q(theta | candidate) - log q(candidate | theta).
  double draw(const Vector& theta, const Vector& tilts, size_t move, bool walk, Random& random,
              Vector& candidate) const {
    const int d = centre.size();
    Vector middle(d), offset(d), white(d);
    double jacobian = 1;
    for (int i = 0; i < d; ++i) {
      middle[i] = centre[i] + inner(gain[i], tilts);
      offset[i] = interpolate(margins[i], scores, theta[i], jacobian) - middle[i];
    }
    for (int i = 0; i < d; ++i) white[i] = inner(inverse_root[i], offset);
    const double before = degrees + inner(white, white);
    const double spread = std::sqrt(before / 2 / random.gamma((degrees + d) / 2));
    for (int i = 0; i < d; ++i) {
      const double share = walk ? 1 : kept[move][i];
      const double sd = walk ? walk_step : spread * std::sqrt(1 - share * share);
      white[i] = share * white[i] + sd * random.normal();
    }
    for (int i = 0; i < d; ++i)
      candidate[i] = interpolate(scores, margins[i], middle[i] + inner(root[i], white), jacobian);
    const double after = walk ? before : degrees + inner(white, white);
    return std::log(jacobian) + (degrees + d) / 2 * std::log(after / before);
  }

 private:
  static double inner(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  // Also multiplies `jacobian` by the slope there. The end pieces go on for ever.
  static double interpolate(const Vector& xs, const Vector& ys, double x, double& jacobian) {
    const size_t i = std::upper_bound(xs.begin() + 1, xs.end() - 1, x) - xs.begin();
    const double slope = (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1]);
    jacobian *= slope;
    return ys[i - 1] + slope * (x - xs[i - 1]);
  }
};

}  // namespace STFH_TARGET
