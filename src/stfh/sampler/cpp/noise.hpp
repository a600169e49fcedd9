// The law of the data given the effects u: sampling error, epsilon and the local effects, with the
// last two integrated out. W = R'R is its precision. Arguments hold one batch, with a row for
// each period.
#pragma once

#include <optional>

#include "latent.hpp"
#include "time_basis.hpp"

namespace STFH_TARGET {

// One period of a few series of a batch, in single precision: as many as the registers can sum.
struct Tile {
  static constexpr int kSeries = std::min(8 / Floats::kParts, 4);
  Floats series[kSeries];

  STFH_INLINE Floats& operator[](int i) { return series[i]; }
  STFH_INLINE void add(const Tile& other, const Floats& factor) {
#pragma GCC unroll 4
    for (int i = 0; i < kSeries; ++i) series[i] += other.series[i] * factor;
  }
};

class Noise {
 public:
  double variance = 0;                  // of epsilon
  std::vector<double> local_variances;  // one for each of the problem's local effects

  virtual ~Noise() = default;

  // Sets W from the variances above, and returns log det W^-1.
  virtual double set(const Latent& latent) = 0;
  // out = W in. They must be different arrays.
  virtual void weigh(int batch, const Row* in, Row* out) const = 0;
  // in' W in
  virtual Row squares(int batch, const Row* in) const = 0;
  // x <- R x
  virtual void whiten(int batch, Row* x) const = 0;
  // The same, for `count` runs of a tile for each period.
  virtual void whiten(int batch, Tile* tiles, int count) const = 0;
  // out ~ N(0, W)
  virtual void draw_weighted(int batch, NormalRows& normals, Row* out) const = 0;
  // Adds epsilon and the local effects, given the data, to the whole prediction held in mu: a draw,
  // or their mean when `random` is null. `rescale` also moves the scales, which leaves W stale.
  virtual void complete(Rows& mu, Latent& latent, Random* random, bool rescale) = 0;

 protected:
  explicit Noise(const Problem& p)
      : local_variances(p.locals.size()), problem_(p), periods_(p.periods) {}

  const Problem& problem_;
  const int periods_;
};

}  // namespace STFH_TARGET
