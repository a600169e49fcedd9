// Noise that is independent between cells, so that W is diagonal.
#pragma once

#include "noise.hpp"

namespace STFH_TARGET {

class CellNoise final : public Noise {
 public:
  explicit CellNoise(const Problem& p) : Noise(p), roots_(p.cell_rows()) {}

  double set(const Latent& latent) override {
    LogSum log_variance;
    for (int i = 0; i < problem_.cell_rows(); ++i) {
      const Row observed = problem_.observed[i];
      const Row total = latent.variances[i] + problem_.noise_scale[i] * observed * variance;
      roots_[i] = observed / total.sqrt();
      log_variance.add(total);
    }
    return log_variance.total();
  }

  void weigh(int batch, const Row* in, Row* out) const override {
    const Row* roots = &roots_[batch * periods_];
    for (int t = 0; t < periods_; ++t) out[t] = roots[t] * roots[t] * in[t];
  }

  Row squares(int batch, const Row* in) const override {
    const Row* roots = &roots_[batch * periods_];
    Row total{};
    for (int t = 0; t < periods_; ++t) total += roots[t] * roots[t] * in[t] * in[t];
    return total;
  }

  void whiten(int batch, Row* x) const override {
    for (int t = 0; t < periods_; ++t) x[t] *= roots_[batch * periods_ + t];
  }

  void whiten(int batch, Tile* tiles, int count) const override {
    for (int t = 0; t < periods_; ++t) {
      const Floats root = roots_[batch * periods_ + t].as<float>();
      for (int k = 0; k < count; ++k)
        for (Floats& value : tiles[k * periods_ + t].series) value *= root;
    }
  }

  void draw_weighted(int batch, NormalRows& normals, Row* out) const override {
    for (int t = 0; t < periods_; ++t) out[t] = normals.next() * roots_[batch * periods_ + t];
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
  Rows roots_;
};

}  // namespace STFH_TARGET
