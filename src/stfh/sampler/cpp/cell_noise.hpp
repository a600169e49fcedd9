// Noise that is independent between cells, so that W is diagonal.
#pragma once

#include "noise.hpp"

namespace STFH_TARGET {

class CellNoise final : public Noise {
 public:
  explicit CellNoise(const Problem& p) : Noise(p), weights_(p.cell_rows()), series_(p.periods) {}

  double set(const Latent& latent) override {
    LogSum log_variance;
    for (int i = 0; i < problem_.cell_rows(); ++i) {
      const Row observed = problem_.observed[i];
      const Row total = latent.variances[i] + problem_.noise_scale[i] * observed * variance;
      weights_[i] = observed / total;
      log_variance.add(total);
    }
    return log_variance.total();
  }

  void weigh(int batch, const Row* in, Row* out) const override {
    const Row* weights = &weights_[batch * periods_];
    for (int t = 0; t < periods_; ++t) out[t] = weights[t] * in[t];
  }

  Row squares(int batch, const Row* in) const override {
    const Row* weights = &weights_[batch * periods_];
    Row total{};
    for (int t = 0; t < periods_; ++t) total += weights[t] * in[t] * in[t];
    return total;
  }

  void mode_information(int batch, const Cells& multiplier, const TimeBasis& basis, int first,
                        int last, Row* out) const override {
    for (int t = 0, i = batch * periods_; t < periods_; ++t, ++i)
      series_[t] = weights_[i] * multiplier[i] * multiplier[i];
    basis.squared.times_batch(series_.data(), first, last,
                              [&](int mode, const Row& sum) { out[mode - first] = sum; });
  }

  void draw_weighted(int batch, NormalRows& normals, Row* out) const override {
    for (int t = 0; t < periods_; ++t)
      out[t] = normals.next() * weights_[batch * periods_ + t].sqrt();
  }

  void complete(Rows& mu, Latent& latent, Random* random, bool) override {
    std::optional<NormalRows> normals;
    if (random) normals.emplace(*random);
    for (int i = 0; i < problem_.cell_rows(); ++i) {
      const Row prior = problem_.noise_scale[i] * variance, own = latent.variances[i];
      const Row seen = prior * problem_.observed[i];
      const Row weight = Row::filled(1) / (own + seen);
      mu[i] += seen * weight * (problem_.response[i] - mu[i]);
      if (random) mu[i] += (prior * own * weight).sqrt() * normals->next();
    }
  }

 private:
  Rows weights_;
  mutable Rows series_;
};

}  // namespace STFH_TARGET
