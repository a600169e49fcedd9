// Noise with a T x T covariance in each area. R is the inverse of its Cholesky factor, with zeros
// in the rows and columns of cells without data.
#pragma once

#include "noise.hpp"

namespace STFH_TARGET {

class BlockNoise final : public Noise {
 public:
  explicit BlockNoise(const Problem& p)
      : Noise(p),
        size_(triangle_size(p.periods)),
        roots_(size_t(p.batches) * size_),
        candidate_(size_),
        log_determinants_(p.batches),
        residual_(p.periods),
        other_(p.periods),
        noise_(p.periods),
        series_(p.periods),
        rounded_(p.periods) {
    for (const Local& local : p.locals) coefficients_.emplace_back(local.rank());
  }

  double set(const Latent& latent) override {
    Row total{};
    for (int b = 0; b < problem_.batches; ++b) set_batch(b, latent), total += log_determinants_[b];
    return total.sum();
  }

  void set_batch(int b, const Latent& latent) {
    log_determinants_[b] = factor(b, latent.scales.data() + b * problem_.tails(), root(b));
  }

  // One area's covariance, as `factor` builds it: a triangle that no scale multiplies, and then one
  // for each tail.
  void split_covariance(int b, int lane, double* parts) const {
    const int first = b * periods_;
    const auto part = [&](int tail) { return parts + (tail + 1) * size_; };
    std::fill(parts, part(problem_.tails()), 0.0);
    for (int i = 0; i < size_; ++i) parts[i] = problem_.covariance(size_t(b) * size_ + i, lane);
    double* const seen = numbers(series_.data());
    for (size_t c = 0; c < problem_.locals.size(); ++c) {
      const Local& local = problem_.locals[c];
      for (int s = 0, i = 0; s < periods_; ++s) {
        seen[s] = local.multiplier(first + s, lane) * problem_.observed(first + s, lane);
        for (int t = 0; t <= s; ++t, ++i)
          part(local.tail)[i] += local_variances[c] * seen[s] * seen[t] * local.covariance[i];
      }
    }
    for (int s = 0; s < periods_; ++s) {
      const double observed = problem_.observed(first + s, lane);
      parts[triangle_size(s) + s] += 1 - observed;
      part(problem_.noise_tail)[triangle_size(s) + s] +=
          variance * problem_.noise_scale(first + s, lane) * observed;
    }
  }

  void weigh(int batch, const Row* in, Row* out) const override {
    solve_root(root(batch), periods_, in, out);
    solve_transposed_root(root(batch), periods_, out);
  }

  Row squares(int batch, const Row* in) const override {
    return whitened_squares(root(batch), periods_, in, series_.data());
  }

  void whiten(int batch, Row* x) const override { solve_root(root(batch), periods_, x, x); }

  void whiten(int batch, Tile* tiles, int count) const override {
    const Row* row = root(batch);
    for (int s = 0; s < periods_; row += ++s) {
      for (int t = 0; t <= s; ++t) rounded_[t] = row[t].as<float>();
      for (Tile* x = tiles; x < tiles + count * periods_; x += periods_) {
        Tile sum{};
        for (int t = 0; t < s; ++t) sum.add(x[t], rounded_[t]);
        for (int i = 0; i < Tile::kSeries; ++i) x[s][i] = (x[s][i] - sum[i]) * rounded_[s];
      }
    }
  }

  void draw_weighted(int batch, NormalRows& normals, Row* out) const override {
    for (int t = 0; t < periods_; ++t) out[t] = normals.next();
    solve_transposed_root(root(batch), periods_, out);
  }

  void complete(Rows& mu, Latent& latent, Random* random, bool rescale) override {
    std::optional<NormalRows> normals;
    if (random) normals.emplace(*random);
    for (int b = 0; b < problem_.batches; ++b) {
      Row *const own = &mu[b * periods_], *const scales =
                                              latent.scales.data() + b * problem_.tails();
      for (int t = 0; t < periods_; ++t)
        residual_[t] = problem_.response[b * periods_ + t] - own[t];
      for (int tail = 0; rescale && tail < problem_.tails(); ++tail)
        jump_scale(b, scales, tail, *random);
      draw_effects(b, scales, random ? &*normals : nullptr);
      add_effects(b, scales, own);
      for (int tail = 0; rescale && tail < problem_.tails(); ++tail)
        redraw_scale(b, scales[tail], tail, *random);
    }
  }

 private:
  Row* root(int b) { return &roots_[size_t(b) * size_]; }
  const Row* root(int b) const { return &roots_[size_t(b) * size_]; }

  static Row scaled(double variance, const Row* scales, int tail) {
    return tail < 0 ? Row::filled(variance) : scales[tail] * variance;
  }
  Row local_variance(size_t c, const Row* scales) const {
    return scaled(local_variances[c], scales, problem_.locals[c].tail);
  }
  Row noise_variance(int i, const Row* scales) const {
    return problem_.noise_scale[i] * scaled(variance, scales, problem_.noise_tail);
  }

  // Writes the factor, and returns the log determinant of each area's covariance.
  Row factor(int b, const Row* scales, Row* a) {
    const int first = b * periods_;
    for (int i = 0; i < size_; ++i) a[i] = problem_.covariance[size_t(b) * size_ + i];
    for (size_t c = 0; c < problem_.locals.size(); ++c) {
      const Local& local = problem_.locals[c];
      const Row own = local_variance(c, scales);
      for (int s = 0, i = 0; s < periods_; ++s) {
        series_[s] = local.multiplier[first + s] * problem_.observed[first + s];
        const Row left = series_[s] * own;
        for (int t = 0; t <= s; ++t, ++i) a[i] += left * series_[t] * local.covariance[i];
      }
    }
    for (int s = 0; s < periods_; ++s) {
      const Row observed = problem_.observed[first + s];
      a[triangle_size(s) + s] +=
          noise_variance(first + s, scales) * observed + (Row::filled(1) - observed);
    }
    take_root(a, periods_);
    LogSum log_root;
    for (int s = 0; s < periods_; ++s) {
      Row& diagonal = a[triangle_size(s) + s];
      log_root.add(diagonal);
      diagonal *= problem_.observed[first + s];
    }
    return log_root.by_lane() * -2.0;
  }

  // A Metropolis step with the effects that the scale multiplies integrated out; the draw given
  // them only creeps where the data say little. It proposes from the prior or, for an outlier that
  // the prior seldom reaches, by a random walk.
  void jump_scale(int b, Row* scales, int tail, Random& random) {
    constexpr double kWalkShare = 0.3, kWalkStep = 1.5;
    const double degrees = problem_.degrees[tail];
    const Row old = scales[tail];
    Row log_ratio{};
    for (int lane = 0; lane < kLanes; ++lane)
      if (random.uniform() < kWalkShare) {
        const double step = kWalkStep * random.normal();
        scales[tail][lane] *= std::exp(step);
        log_ratio[lane] = -degrees / 2 * (step + 1 / scales[tail][lane] - 1 / old[lane]);
      } else {
        scales[tail][lane] = redrawn_scale(0, 0, 0, degrees, random);
      }
    const Row log_determinants = factor(b, scales, candidate_.data());
    log_ratio += (squares(b, residual_.data()) + log_determinants_[b] - log_determinants -
                  whitened_squares(candidate_.data(), periods_, residual_.data(), other_.data())) *
                 0.5;
    Row accepted;
    for (int lane = 0; lane < kLanes; ++lane)
      accepted[lane] = std::log(random.uniform()) < log_ratio[lane];
    scales[tail] = scales[tail].where(accepted, old);
    log_determinants_[b] = log_determinants.where(accepted, log_determinants_[b]);
    Row* const own = root(b);
    for (int i = 0; i < size_; ++i) own[i] = candidate_[i].where(accepted, own[i]);
  }

  // Draws noise_ and coefficients_, which are standardised, given residual_. By Matheron's rule,
  // that is a draw from the prior, corrected by how far it misses the data.
  void draw_effects(int b, const Row* scales, NormalRows* normals) {
    const auto draw = [&](Rows& rows) {
      for (Row& row : rows) row = normals ? normals->next() : Row{};
    };
    draw(other_), draw(noise_);
    for (Rows& own : coefficients_) draw(own);
    for (size_t s = 0, i = size_t(b) * size_; s < series_.size(); ++s) {
      Row error{};
      for (size_t t = 0; t <= s; ++t) error += problem_.root[i++] * other_[t];
      series_[s] = error;
    }
    add_effects(b, scales, series_.data());
    for (int t = 0; t < periods_; ++t) series_[t] = residual_[t] - series_[t];
    weigh(b, series_.data(), other_.data());
    for (int t = 0; t < periods_; ++t)
      noise_[t] += noise_variance(b * periods_ + t, scales).sqrt() * other_[t];
    for (size_t c = 0; c < coefficients_.size(); ++c) {
      const Local& local = problem_.locals[c];
      const Row sd = local_variance(c, scales).sqrt();
      for (int t = 0; t < periods_; ++t) {
        const Row pull = other_[t] * local.multiplier[b * periods_ + t] * sd;
        for (int k = 0; k < local.rank(); ++k) coefficients_[c][k] += pull * local.curves[k][t];
      }
    }
  }

  // cells += the effects that noise_ and coefficients_ stand for
  void add_effects(int b, const Row* scales, Row* cells) const {
    for (int t = 0; t < periods_; ++t)
      cells[t] += noise_variance(b * periods_ + t, scales).sqrt() * noise_[t];
    for (size_t c = 0; c < coefficients_.size(); ++c) {
      const Local& local = problem_.locals[c];
      const Row sd = local_variance(c, scales).sqrt();
      for (int t = 0; t < periods_; ++t) {
        Row sum{};
        for (int k = 0; k < local.rank(); ++k) sum += coefficients_[c][k] * local.curves[k][t];
        cells[t] += sum * local.multiplier[b * periods_ + t] * sd;
      }
    }
  }

  void redraw_scale(int b, Row& scale, int tail, Random& random) const {
    Row squares{}, count{};
    for (int t = 0; tail == problem_.noise_tail && t < periods_; ++t) {
      const Row observed = problem_.observed[b * periods_ + t];
      squares += noise_[t] * noise_[t] * observed, count += observed;
    }
    for (size_t c = 0; c < coefficients_.size(); ++c)
      if (problem_.locals[c].tail == tail)
        for (const Row& coefficient : coefficients_[c])
          squares += coefficient * coefficient, count += Row::filled(1);
    for (int lane = 0; lane < kLanes; ++lane)
      scale[lane] =
          redrawn_scale(scale[lane], squares[lane], count[lane], problem_.degrees[tail], random);
  }

  const int size_;
  Rows roots_, candidate_, log_determinants_, residual_, other_, noise_;
  mutable Rows series_;
  mutable Buffer<Floats> rounded_;
  std::vector<Rows> coefficients_;
};

}  // namespace STFH_TARGET
