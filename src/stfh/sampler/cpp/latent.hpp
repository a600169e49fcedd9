// What a chain holds besides theta, and the conjugate draw of a scale.
#pragma once

#include "problem.hpp"
#include "random.hpp"

namespace STFH_TARGET {

struct Latent {
  Rows variances;  // of the cells' sampling errors; 1 where a cell has no data
  Rows scales;     // that make tails heavy: a row for each tail, in each batch
  std::vector<double> beta_scales;

  explicit Latent(const Problem& p)
      : variances(p.cell_rows(), Row::filled(1)),
        scales(p.batches * p.tails(), Row::filled(1)),
        beta_scales(p.shrunk.size(), 1) {}
};

// A new scale, for `count` effects whose standardised squares under the old one sum to `squares`.
inline double redrawn_scale(double scale, double squares, double count, double degrees,
                            Random& random) {
  return (degrees + scale * squares) / 2 / random.gamma((degrees + count) / 2);
}

}  // namespace STFH_TARGET
