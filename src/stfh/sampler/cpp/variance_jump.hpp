// Lets the sampling variance of a precise outlier jump, in its area's cavity.
#pragma once

#include "cavity.hpp"
#include "variances.hpp"

namespace STFH_TARGET {

class VarianceJump {
 public:
  explicit VarianceJump(const Problem& p)
      : problem_(p),
        periods_(p.periods),
        groups_(p.groups),
        cavity_(p),
        column_(p.groups),
        precision_(p.periods * p.groups),
        errors_(p.periods) {}

  // Moves the variances, and with them u and the prediction Z u.
  void run(const Conditional& conditional, Rows& u, Rows& prediction, Rows& variances,
           Random& random) {
    if (!problem_.variance_shape.size()) return;
    NormalRows normals(random);
    const double noise = conditional.noise->variance;
    for (int j = 0; j < problem_.areas; ++j) {
      const int first = j / kLanes * periods_, lane = j % kLanes;
      suspects_.clear();
      for (int t = 0; t < periods_; ++t)
        if (is_precise(problem_, first + t, lane, noise)) suspects_.push_back(t);
      if (suspects_.empty()) continue;
      cavity_.set(conditional, j, u, prediction);
      // This choice of cells depends on nothing that the step changes.
      const auto calm = [&](int t) {
        return !may_be_wide(problem_, first + t, lane, noise, numbers(cavity_.residual.data())[t]);
      };
      suspects_.erase(std::remove_if(suspects_.begin(), suspects_.end(), calm), suspects_.end());
      if (suspects_.empty()) continue;
      for (int t = 0; t < periods_; ++t)
        errors_[t] = variances[first + t][lane] + noise * cavity_.cell(problem_.noise_scale, t);
      set_precision();
      bool moved = false;
      for (int t : suspects_) {
        // The other cells predict this one, with a miss and a spread that ignore its variance.
        const double own = entry(t, t), miss = weighted(cavity_.residual, t) / own;
        const double epsilon = noise * cavity_.cell(problem_.noise_scale, t);
        double& variance = variances[first + t][lane];
        const double old = variance, spread = std::max(1 / own - old, epsilon);
        variance = jumped_variance(problem_, first + t, lane, miss, spread, old, random);
        if (variance == old) continue;
        add_outer_product(t, (old - variance) / (own * (spread + variance)));
        errors_[t] = variance + epsilon, moved = true;
      }
      if (moved) cavity_.redraw(u, prediction, normals, [&](Rows& miss) { weigh(miss, random); });
    }
  }

 private:
  double& entry(int s, int t) { return numbers(&precision_[s * groups_])[t]; }

  // Of the residual, and zero for cells without data: minus its covariance, with each cell swept.
  void set_precision() {
    double* const observed = numbers(column_.data());
    for (int t = 0; t < periods_; ++t) observed[t] = cavity_.cell(problem_.observed, t);
    for (int s = 0; s < periods_; ++s) {
      for (int g = 0; g < groups_; ++g)
        precision_[s * groups_ + g] = cavity_.covariance(s, g) * column_[g] * -observed[s];
      entry(s, s) -= errors_[s] * observed[s];
    }
    for (int t = 0; t < periods_; ++t) {
      if (!(cavity_.cell(problem_.observed, t) > 0)) continue;
      const double inverse = -1 / entry(t, t);
      add_outer_product(t, inverse);
      for (int s = 0; s < periods_; ++s)
        entry(s, t) = entry(t, s) = numbers(column_.data())[s] * inverse;
      entry(t, t) = inverse;
    }
  }

  // Of column t with itself. Leaves that column in column_.
  void add_outer_product(int t, double factor) {
    std::copy_n(&precision_[t * groups_], groups_, column_.data());
    for (int g = 0; g < groups_; ++g) {
      const Row scaled = column_[g] * factor;
      for (int s = 0; s < periods_; ++s)
        precision_[s * groups_ + g] += scaled * numbers(column_.data())[s];
    }
  }

  double weighted(const Rows& series, int t) const {
    Row sum{};
    for (int g = 0; g < groups_; ++g) sum += precision_[t * groups_ + g] * series[g];
    return sum.sum();
  }

  void weigh(Rows& miss, Random& random) {
    for (int t = 0; t < periods_; ++t)
      numbers(column_.data())[t] =
          numbers(miss.data())[t] - random.normal() * std::sqrt(errors_[t]);
    for (int t = 0; t < periods_; ++t) numbers(miss.data())[t] = weighted(column_, t);
  }

  const Problem& problem_;
  const int periods_, groups_;
  Cavity cavity_;
  Rows column_, precision_;
  std::vector<double> errors_;  // the variances of sampling error and epsilon together
  std::vector<int> suspects_;
};

}  // namespace STFH_TARGET
