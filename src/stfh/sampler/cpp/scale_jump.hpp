// Lets the Student-t scales of an area that stands out jump, in its cavity.
#pragma once

#include "cavity.hpp"

namespace STFH_TARGET {

// Each lane holds one candidate for a scale.
class ScaleJump {
 public:
  explicit ScaleJump(const Problem& p)
      : problem_(p),
        periods_(p.periods),
        size_(triangle_size(p.periods)),
        cavity_(p),
        weights_(p.groups),
        roots_(p.tails() ? size_ : 0),
        series_(p.periods),
        candidates_(p.tails()),
        parts_(size_ * (p.tails() + 1)),
        own_(size_) {}

  // Moves the scales, and with them W, u and the prediction Z u.
  void run(Conditional& conditional, Rows& u, Rows& prediction, Latent& latent, Random& random) {
    if (!problem_.tails()) return;
    BlockNoise& noise = static_cast<BlockNoise&>(*conditional.noise);
    NormalRows normals(random);
    for (int b = 0; b < problem_.batches; ++b) {
      Row* const scales = &latent.scales[b * problem_.tails()];
      bool stale = false;
      for (int lane = 0; lane < problem_.areas_in(b); ++lane) {
        cavity_.set(conditional, b * kLanes + lane, u, prediction);
        if (!problem_.erratic[b * kLanes + lane] && !stands_out(noise, b, lane)) continue;
        set_parts(noise, b, lane);
        set_candidates(latent, b, lane);
        for (int tail = 0; tail < problem_.tails(); ++tail)
          candidates_[tail] = Row::filled(scales[tail][lane] = drawn_scale(tail, random));
        cavity_.redraw(u, prediction, normals, [&](Rows& miss) { weigh(miss, random); });
        stale = true;
      }
      if (stale) noise.set_batch(b, latent);
    }
  }

  // Of each scale at `grid`, given the area's other scales and its neighbours' effects. `out` is by
  // tail, the caller's area and lane.
  void profile(const Conditional& conditional, const Rows& u, const Rows& prediction,
               const Latent& latent, const Row& grid, double* out) {
    for (int j = 0; problem_.tails() && j < problem_.areas; ++j) {
      cavity_.set(conditional, j, u, prediction);
      set_parts(static_cast<BlockNoise&>(*conditional.noise), j / kLanes, j % kLanes);
      for (int tail = 0; tail < problem_.tails(); ++tail) {
        set_candidates(latent, j / kLanes, j % kLanes);
        candidates_[tail] = grid;
        const Row values = log_likelihoods();
        std::copy_n(numbers(&values), kLanes,
                    out + (size_t(tail) * problem_.areas + problem_.order[j]) * kLanes);
      }
    }
  }

 private:
  static constexpr double kLeastSquaredScore = 6, kFineStep = 0.7, kCoarseStep = 1.8;

  void set_candidates(const Latent& latent, int b, int lane) {
    for (int tail = 0; tail < problem_.tails(); ++tail)
      candidates_[tail] = Row::filled(latent.scales[b * problem_.tails() + tail][lane]);
  }

  // Whether the residual is large along the first curve of an effect with a tail. The test is
  // rough, and depends on nothing that the step changes.
  bool stands_out(const BlockNoise& noise, int b, int lane) {
    const auto large = [&](double variance, auto curve) {
      double information = 0;
      for (int t = 0; t < periods_; ++t) {
        const double error = problem_.covariance(size_t(b) * size_ + triangle_size(t) + t, lane);
        const double weight = numbers(weights_.data())[t] = error > 0 ? curve(t) / error : 0;
        information += weight * curve(t);
      }
      const double score = dot(weights_, cavity_.residual);
      const double excess =
          score * score / kLeastSquaredScore - information * (1 + information * variance);
      return excess > 0 && excess > cavity_.variance_along(weights_);
    };
    for (size_t c = 0; c < problem_.locals.size(); ++c) {
      const Local& local = problem_.locals[c];
      const auto curve = [&](int t) {
        return cavity_.cell(local.multiplier, t) * local.curves[0][t];
      };
      if (local.tail >= 0 && local.rank() && large(noise.local_variances[c], curve)) return true;
    }
    const auto level = [&](int t) { return std::sqrt(cavity_.cell(problem_.noise_scale, t)); };
    return problem_.noise_tail >= 0 && large(noise.variance / periods_, level);
  }

  void set_parts(const BlockNoise& noise, int b, int lane) {
    noise.split_covariance(b, lane, parts_.data());
    for (int s = 0, i = 0; s < periods_; ++s) {
      for (int g = 0; g <= s / kLanes; ++g) weights_[g] = cavity_.covariance(s, g);
      for (int t = 0; t <= s; ++t)
        own_[i++] = numbers(weights_.data())[t] * cavity_.cell(problem_.observed, s) *
                    cavity_.cell(problem_.observed, t);
    }
  }

  // Of the noise under candidates_, and of the area's effects too in the lanes of `with_own`.
  void set_roots(const Row& with_own) {
    for (int i = 0; i < size_; ++i) roots_[i] = with_own * own_[i] + parts_[i];
    for (int tail = 0; tail < problem_.tails(); ++tail)
      for (int i = 0; i < size_; ++i)
        roots_[i] += candidates_[tail] * parts_[(tail + 1) * size_ + i];
    take_root(roots_.data(), periods_);
  }

  // Of the residual, under candidates_.
  Row log_likelihoods() {
    set_roots(Row::filled(1));
    LogSum log_root;
    for (int t = 0; t < periods_; ++t) {
      log_root.add(roots_[triangle_size(t) + t]);
      series_[t] =
          Row::filled(numbers(cavity_.residual.data())[t] * cavity_.cell(problem_.observed, t));
    }
    return log_root.by_lane() -
           whitened_squares(roots_.data(), periods_, series_.data(), series_.data()) * 0.5;
  }

  // A Gibbs step on a logarithmic grid, which holds the present scale at a random place. Half the
  // grids are coarser, since a spike's two modes can be further apart than a fine one spans.
  double drawn_scale(int tail, Random& random) {
    Row& grid = candidates_[tail];
    const int present = random.uniform() * kLanes;
    const double degrees = problem_.degrees[tail];
    const double step = random.uniform() < 0.5 ? kFineStep : kCoarseStep;
    Row log_density;
    for (int k = 0; k < kLanes; ++k) {
      grid[k] *= std::exp((k - present) * step);
      log_density[k] = -degrees / 2 * (k * step + 1 / grid[k]);
    }
    log_density += log_likelihoods();
    int chosen = present;  // by the largest after Gumbel noise, which a NaN never is
    double best = -INFINITY;
    for (int k = 0; k < kLanes; ++k)
      if (const double value = log_density[k] - std::log(-std::log(random.uniform())); value > best)
        best = value, chosen = k;
    return grid[chosen];
  }

  // Lane 0 has the residual's root, and lane 1 the noise's, which turns normals into noise.
  void weigh(Rows& miss, Random& random) {
    Row first{};
    first[0] = 1;
    set_roots(first);
    double* const normals = numbers(weights_.data());
    for (int s = 0; s < periods_; ++s) {
      const Row* row = &roots_[triangle_size(s)];
      double error = (normals[s] = random.normal()) / row[s][1];
      for (int t = 0; t < s; ++t) error += row[t][1] * normals[t];
      series_[s] =
          Row::filled((numbers(miss.data())[s] - error) * cavity_.cell(problem_.observed, s));
    }
    solve_root(roots_.data(), periods_, series_.data(), series_.data());
    solve_transposed_root(roots_.data(), periods_, series_.data());
    for (int t = 0; t < periods_; ++t) numbers(miss.data())[t] = series_[t][0];
  }

  const Problem& problem_;
  const int periods_, size_;
  Cavity cavity_;
  Rows weights_, roots_, series_, candidates_;
  std::vector<double> parts_, own_;
};

}  // namespace STFH_TARGET
