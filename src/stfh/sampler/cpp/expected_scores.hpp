// A cell's log-likelihood l = log N(y; mu, s), averaged over mu and s given the effects.
#pragma once

#include "elementary.hpp"

namespace STFH_TARGET {

struct ScoredCells {
  Floats residual;      // y less the prediction
  Floats noise;         // epsilon's variance
  Floats variance;      // s as it was drawn
  Floats shape, scale;  // of its prior
};

// The means of exp l, l and l squared, without the constant of the normal density.
//
// Given s, they have closed forms. log s is averaged over a lattice through its drawn value, inside
// bounds that do not depend on that value. This is a conditional expectation, and so has no bias
// however coarse the lattice is.
inline void expected_scores(const ScoredCells& cells, Floats (&means)[3]) {
  constexpr int kNodes = 10;
  const auto each = [](const Floats& in, auto function) {
    Floats out;
    for (int lane = 0; lane < kLanes; ++lane) out[lane] = function(in[lane]);
    return out;
  };
  const auto log = [&](const Floats& x) { return each(x, [](float v) { return logarithm(v); }); };
  const auto exp = [&](const Floats& x) {
    return each(x.at_least(Floats::filled(-80)), [](float v) { return exponential(v); });
  };
  const Floats one = Floats::filled(1), square = cells.residual * cells.residual;
  const Floats root = cells.shape.sqrt(), drawn = log(cells.variance);
  const Floats low = log(cells.scale / (cells.shape + root * 3.f + 1.f));
  const Floats high =
      log((cells.scale + square * 0.5f) / cells.shape) + (root * 3.f + 1.f) / cells.shape;
  const Floats step = (high - low) * (1.f / kNodes), place = (drawn - low) / step;
  const Floats inside = each(place, [](float x) -> float { return (x >= 0) & (x < kNodes); });
  const Floats below = each(place * inside, [](float x) -> float { return static_cast<int>(x); });

  Floats logs[kNodes], variances[kNodes], exponents[kNodes], top = Floats::filled(-3e38f);
  for (int k = 0; k < kNodes; ++k) {
    const Floats offset = step * inside * (Floats::filled(k) - below);
    logs[k] = drawn + offset, variances[k] = exp(logs[k]);
    exponents[k] = Floats{} - cells.shape * offset - cells.scale / variances[k] -
                   square * 0.5f / (variances[k] + cells.noise);
    top = top.at_least(exponents[k]);
  }
  Floats total{}, sums[3] = {};
  for (int k = 0; k < kNodes; ++k) {
    // (y - mu) / sqrt s is normal, with variance `spread` and a mean whose square is `shift`.
    const Floats precision = one / (variances[k] + cells.noise);
    const Floats spread = cells.noise * precision,
                 shift = square * precision * variances[k] * precision;
    const Floats weight = exp(exponents[k] - top) * precision.sqrt(),
                 narrowing = one / (spread + 1.f);
    const Floats mean = (logs[k] + shift + spread) * -0.5f;
    total += weight;
    sums[0] += weight * narrowing.sqrt() * exp((logs[k] + shift * narrowing) * -0.5f);
    sums[1] += weight * mean;
    sums[2] += weight * (mean * mean + spread * (spread * 0.5f + shift));
  }
  for (int i = 0; i < 3; ++i) means[i] = sums[i] / total;
}

}  // namespace STFH_TARGET
