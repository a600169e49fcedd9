// Proposals for theta. Each entry is mapped to a score that is nearly normal, and the scores take
// autoregressive steps that preserve a multivariate t, or random walks.
#pragma once

#include <numeric>
#include <optional>

#include "emulator.hpp"
#include "random.hpp"

namespace STFH_TARGET {

// How a move follows an emulator.
struct Guide {
  Emulator emulator;
  double level;        // the usual excess of its log density over the t's
  double least, most;  // of the excess beyond that, which bound the harm of an error
  int steps;
  double nearby_share;  // of the scores, that half of those steps keep
};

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
  std::optional<Guide> guide;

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
    double log_ratio = 0;
    if (walk) {
      for (double& entry : white) entry += walk_step * random.normal();
    } else {
      log_ratio = log_t(white);
      if (guide)
        log_ratio -= follow_emulator(white, move, random);
      else
        white = stepped(white, kept[move], random);
      log_ratio -= log_t(white);
    }
    for (int i = 0; i < d; ++i)
      candidate[i] = interpolate(scores, margins[i], middle[i] + inner(root[i], white), jacobian);
    return std::log(jacobian) + log_ratio;
  }

 private:
  double log_t(const Vector& white) const {
    return -(degrees + white.size()) / 2 * std::log1p(inner(white, white) / degrees);
  }

  // Reversible under the t.
  Vector stepped(Vector white, const Vector& shares, Random& random) const {
    const double size = degrees + inner(white, white);
    const double spread = std::sqrt(size / 2 / random.gamma((degrees + white.size()) / 2));
    for (size_t i = 0; i < white.size(); ++i) {
      const double share = shares[i];
      white[i] = share * white[i] + spread * std::sqrt(1 - share * share) * random.normal();
    }
    return white;
  }

  // Metropolis steps that are reversible under the t times exp(excess). Returns that excess's rise.
  double follow_emulator(Vector& white, size_t move, Random& random) const {
    const double first = excess(white);
    const Vector nearby(white.size(), guide->nearby_share);
    double present = first;
    for (int step = 0; step < guide->steps; ++step) {
      Vector other = stepped(white, random.uniform() < 0.5 ? kept[move] : nearby, random);
      if (const double there = excess(other); std::log(random.uniform()) < there - present)
        white = std::move(other), present = there;
    }
    return present - first;
  }

  double excess(const Vector& white) const {
    Vector theta(white.size());
    double jacobian = 1;
    for (size_t i = 0; i < theta.size(); ++i)
      theta[i] = interpolate(scores, margins[i], centre[i] + inner(root[i], white), jacobian);
    const double value = guide->emulator.log_density(theta) + std::log(jacobian) - log_t(white);
    return std::clamp(value - guide->level, guide->least, guide->most);
  }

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
