// One area's data, with its own effects integrated out given its neighbours'.
//
// An outlier has two modes: the effects are dragged towards it, or a latent variance is large. A
// step that holds the effects still can take thousands of sweeps to cross between them.
#pragma once

#include "conditional.hpp"

namespace STFH_TARGET {

// The area's series, or its time modes, lie along the lanes of each array here.
class Cavity {
 public:
  Rows residual;  // of the data from what the neighbours lead one to expect

  explicit Cavity(const Problem& p)
      : residual(p.groups),
        problem_(p),
        periods_(p.periods),
        groups_(p.groups),
        multipliers_(p.terms.size() * p.groups),
        departures_(p.terms.size() * p.groups),
        own_(p.groups),
        series_(p.groups),
        other_(p.groups) {}

  void set(const Conditional& conditional, int j, const Rows& u, const Rows& prediction) {
    conditional_ = &conditional, area_ = j, first_ = j / kLanes * periods_, lane_ = j % kLanes;
    for (size_t k = 0; k < problem_.terms.size(); ++k) {
      const Term& term = problem_.terms[k];
      const double rho = conditional.priors[k].rho;
      const Row* in = &u[term.offset];
      Row* const departure = &departures_[k * groups_];
      if (!term.temporal)
        departure[0][0] = problem_.graph.car_product(numbers(in), 1, j, rho) / degree(k);
      for (int g = 0; term.temporal && g < groups_; ++g)
        departure[g] = term.spatial
                           ? problem_.graph.car_product(in + g, groups_, j, rho) * (1 / degree(k))
                           : in[j * groups_ + g];
      for (int t = 0; t < periods_; ++t)
        numbers(&multipliers_[k * groups_])[t] = cell(term.multiplier, t);
    }
    predict_departures(own_);
    for (int t = 0; t < periods_; ++t)
      numbers(residual.data())[t] =
          cell(problem_.response, t) - prediction[first_ + t][lane_] + numbers(own_.data())[t];
  }

  double cell(const Cells& cells, int t) const { return cells(first_ + t, lane_); }

  // One group of column s of the covariance that the area's effects add to the residual.
  Row covariance(int s, int g) const {
    Row total{};
    for (size_t k = 0; k < problem_.terms.size(); ++k) {
      const Row* multiplier = &multipliers_[k * groups_];
      total += conditional_->priors[k].covariance.column(s, g) * multiplier[g] *
               (numbers(multiplier)[s] / degree(k));
    }
    return total;
  }

  // Of the product of `weights` with those effects.
  double variance_along(const Rows& weights) {
    Row total{};
    each_pull(weights, [&](size_t k, int g, const Row& pull) {
      total += pull * pull * mode_variances(k, g);
    });
    return total.sum();
  }

  // Draws the area's effects anew, by Matheron's rule. weigh(miss) must subtract a draw of the
  // noise from `miss`, and then multiply it by the precision of the residual.
  template <class Weigh>
  void redraw(Rows& u, Rows& prediction, NormalRows& normals, Weigh weigh) {
    add_departures(u, -1);
    for (size_t k = 0; k < problem_.terms.size(); ++k)
      for (int g = 0; g < groups_; ++g)
        departures_[k * groups_ + g] = normals.next() * mode_variances(k, g).sqrt();
    predict_departures(other_);
    for (int g = 0; g < groups_; ++g) other_[g] = residual[g] - other_[g];
    weigh(other_);
    each_pull(other_, [&](size_t k, int g, const Row& pull) {
      departures_[k * groups_ + g] += pull * mode_variances(k, g);
    });
    add_departures(u, 1);
    predict_departures(other_);
    for (int t = 0; t < periods_; ++t)
      prediction[first_ + t][lane_] += numbers(other_.data())[t] - numbers(own_.data())[t];
  }

 private:
  double degree(size_t k) const { return problem_.degree(problem_.terms[k], area_); }

  // Zero in the lanes that hold no mode.
  Row mode_variances(size_t k, int g) const {
    const Row scale = conditional_->priors[k].scale[g];
    return (Row::filled(1 / degree(k)) / scale).where(scale);
  }

  void predict_departures(Rows& out) const {
    std::fill(out.begin(), out.end(), Row{});
    for (size_t k = 0; k < problem_.terms.size(); ++k) {
      const Row* departure = &departures_[k * groups_];
      for (int g = 0; g < groups_; ++g)
        out[g] += multipliers_[k * groups_ + g] *
                  (problem_.terms[k].temporal
                       ? conditional_->priors[k].basis.to_series.times(departure, g)
                       : Row::filled(departure[0][0]));
    }
  }

  // Calls take(term, group, that group of Z' weights).
  template <class Take>
  void each_pull(const Rows& weights, Take take) {
    for (size_t k = 0; k < problem_.terms.size(); ++k) {
      Row total{};
      for (int g = 0; g < groups_; ++g)
        total += series_[g] = weights[g] * multipliers_[k * groups_ + g];
      if (!problem_.terms[k].temporal) take(k, 0, Row::filled(total.sum()));
      for (int g = 0; problem_.terms[k].temporal && g < groups_; ++g)
        take(k, g, conditional_->priors[k].basis.transposed.times(series_.data(), g));
    }
  }

  void add_departures(Rows& u, double sign) const {
    for (size_t k = 0; k < problem_.terms.size(); ++k) {
      const Term& term = problem_.terms[k];
      if (!term.temporal) numbers(&u[term.offset])[area_] += sign * departures_[k * groups_][0];
      for (int g = 0; term.temporal && g < groups_; ++g)
        u[term.offset + area_ * groups_ + g] += departures_[k * groups_ + g] * sign;
    }
  }

  const Problem& problem_;
  const Conditional* conditional_ = nullptr;
  const int periods_, groups_;
  int area_ = 0, first_ = 0, lane_ = 0;
  Rows multipliers_, departures_, own_, series_, other_;
};

}  // namespace STFH_TARGET
