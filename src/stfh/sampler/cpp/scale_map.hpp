// Lets the areas' Student-t scales follow theta, each at the same place in its own posterior.
#pragma once

#include "latent.hpp"

namespace STFH_TARGET {

// A place is a pair of adjacent knots in the problem's table, and a share of the way between them;
// or a distance beyond an end knot. The step is exact for any table whose knots increase.
class ScalePlaces {
 public:
  explicit ScalePlaces(const Problem& p) : problem_(p), map_(p.scale_map) {}

  void find(const double* theta, const Rows& scales) {
    places_.resize(map_.log_scales.empty() ? 0 : size_t(problem_.areas) * problem_.tails());
    each_scale(theta, [&](int j, int tail, Place& place, auto knot) {
      const double log_scale = std::log(scales[row_of(j, tail)][j % kLanes]);
      int k = 0;
      while (k + 2 < kLanes && knot(k + 1) < log_scale) ++k;
      const double within = std::clamp(log_scale, knot(k), knot(k + 1));
      place = {k, (within - knot(k)) / (knot(k + 1) - knot(k)), log_scale - within};
    });
  }

  // Sets the scales at theta, and returns the prior log density of their places.
  double follow(const double* theta, Rows& scales) {
    double total = 0, widths = 1;
    each_scale(theta, [&](int j, int tail, const Place& place, auto knot) {
      const double low = knot(place.knot), width = knot(place.knot + 1) - low;
      const double log_scale = low + place.share * width + place.beyond;
      const double scale = std::exp(log_scale);
      scales[row_of(j, tail)][j % kLanes] = scale;
      total -= problem_.degrees[tail] / 2 * (log_scale + 1 / scale);
      if (!place.beyond) widths *= width;
      if (j % 8 == 0) total += std::log(std::exchange(widths, 1));
    });
    return total + std::log(widths);
  }

 private:
  struct Place {
    int knot;
    double share, beyond;
  };

  int row_of(int j, int tail) const { return j / kLanes * problem_.tails() + tail; }

  // Two adjacent rows or columns, and a share of the way between them.
  struct Between {
    int low, high;
    double share;
  };

  Between between(const double* theta, int axis, int count) const {
    const double steps = (theta[map_.entries[axis]] - map_.first[axis]) / map_.steps[axis];
    const double position = steps > 0 ? std::min<double>(steps, count - 1) : 0;
    const int low = position;
    return {low, std::min(low + 1, count - 1), position - low};
  }

  // Calls visit(area, tail, its place, its knots at theta).
  template <class Visit>
  void each_scale(const double* theta, Visit visit) {
    const int cells = map_.rows * map_.columns;
    for (int tail = 0; !places_.empty() && tail < problem_.tails(); ++tail) {
      const Between row = between(theta, 2 * tail, map_.rows);
      const Between column = between(theta, 2 * tail + 1, map_.columns);
      for (int j = 0; j < problem_.areas; ++j) {
        const size_t at = size_t(tail) * problem_.areas + j;
        visit(j, tail, places_[at], [&](int k) {
          const auto in_row = [&](int r) {
            const float* own = &map_.log_scales[(at * kLanes + k) * cells + r * map_.columns];
            return (1 - column.share) * own[column.low] + column.share * own[column.high];
          };
          return (1 - row.share) * in_row(row.low) + row.share * in_row(row.high);
        });
      }
    }
  }

  const Problem& problem_;
  const ScaleMap& map_;
  std::vector<Place> places_;
};

}  // namespace STFH_TARGET
