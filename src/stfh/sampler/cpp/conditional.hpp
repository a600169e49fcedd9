// The Gaussian law of the effects u, given theta and the latent variances.
// Its precision Q = Q0 + Z'WZ is applied, never formed.
#pragma once

#include "block_noise.hpp"
#include "cell_noise.hpp"

namespace STFH_TARGET {

// A term's prior at one theta: mode k has precision scale[k] (D - rho W).
struct TermPrior {
  double rho = 0, one_minus_rho = 1;
  TimeBasis basis;
  Rows scale;
  SeriesMap covariance;  // between periods

  explicit TermPrior(int periods) : basis(periods), scale(rows_for(periods)), covariance(periods) {}
};

inline std::unique_ptr<Noise> noise_of(const Problem& p) {
  if (p.blocked()) return std::make_unique<BlockNoise>(p);
  return std::make_unique<CellNoise>(p);
}

class Conditional {
 public:
  const Problem& problem;
  std::vector<TermPrior> priors;
  std::unique_ptr<Noise> noise;
  Rows beta_precision;
  double shrunk_variance = 0;

  explicit Conditional(const Problem& p)
      : problem(p),
        priors(p.terms.size(), TermPrior(p.periods)),
        noise(noise_of(p)),
        beta_precision(rows_for(p.betas())),
        series_(p.periods),
        modes_(p.periods),
        cells_(p.periods),
        weighted_(p.periods),
        beta_sums_(p.betas()) {}

  // False when theta is outside its support.
  bool set(const double* theta, const Latent& latent) {
    constant_ = 0;
    int at = 0;
    noise->variance = read_variance(theta, at);
    at = problem.term_parameters;
    for (double& variance : noise->local_variances) variance = read_variance(theta, at);
    set_beta_prior(theta, at, latent);
    if (!std::isfinite(constant_)) return false;
    for (size_t k = 0; k < priors.size(); ++k)
      if (!set_prior(problem.terms[k], theta, priors[k])) return false;
    constant_ -= noise->set(latent) / 2;
    return std::isfinite(constant_);
  }

  // out = Q u
  void multiply(const Rows& u, Rows& out) {
    apply(u, 1, out, [&](int, const Row& prediction) { return prediction; });
  }

  // out = b - Q u
  void gradient(const Rows& u, Rows& out) {
    apply(u, -1, out,
          [&](int i, const Row& prediction) { return problem.response[i] - prediction; });
  }

  // log p(theta, u, y | latent variances), up to a constant.
  double log_density(const Rows& u) {
    Row squares{};
    for (int b = 0; b < problem.batches; ++b) {
      predict_batch(u, b, cells_.data());
      for (int t = 0; t < problem.periods; ++t)
        cells_[t] = problem.response[b * problem.periods + t] - cells_[t];
      squares += noise->squares(b, cells_.data());
      each_prior_product(u, b, [&](int at, const Row& product) { squares += u[at] * product; });
    }
    for (int i = problem.beta_offset; i < problem.effect_rows(); ++i)
      squares += u[i] * u[i] * beta_precision[i - problem.beta_offset];
    return constant_ - squares.sum() / 2;
  }

  // out = Z u
  void predict(const Rows& u, Rows& out) {
    for (int b = 0; b < problem.batches; ++b) predict_batch(u, b, &out[b * problem.periods]);
  }

  // out ~ N(0, Q)
  void draw_noise(Random& random, Rows& out) {
    NormalRows normals(random);
    std::fill(out.begin(), out.end(), Row{});
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      const Rows& scale = priors[k].scale;
      if (!term.temporal)
        add_car_noise(term, priors[k], numbers(&out[term.offset]), 1, std::sqrt(scale[0][0]),
                      [&] { return random.normal(); });
      for (int g = 0; term.temporal && g < problem.groups; ++g)
        add_car_noise(term, priors[k], &out[term.offset + g], problem.groups, scale[g].sqrt(),
                      [&] { return normals.next(); });
    }
    double* beta = numbers(&out[problem.beta_offset]);
    for (int q = 0; q < problem.betas(); ++q)
      beta[q] = random.normal() * std::sqrt(numbers(beta_precision.data())[q]);
    add_transposed(out, [&](int b) { noise->draw_weighted(b, normals, weighted_.data()); });
  }

  // Shrinks each time mode of u that is far larger than its prior allows, as a sample of the areas
  // shows it.
  void shrink_to_prior(Rows& u) const {
    constexpr double kMostEnergy = 2;  // for each area; a draw from the prior has 1
    const int groups = problem.groups, stride = 1 + problem.areas / 256;
    const Row most = Row::filled(kMostEnergy * (1 + (problem.areas - 1) / stride));
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      for (int g = 0; term.temporal && g < groups; ++g) {
        Row *const own = &u[term.offset + g], energy{};
        for (int j = 0; j < problem.areas; j += stride) {
          const Row product = term.spatial
                                  ? problem.graph.car_product(own, groups, j, priors[k].rho)
                                  : own[j * groups];
          energy += product * product * (1 / problem.degree(term, j));
        }
        const Row factor = most / (energy * priors[k].scale[g]).at_least(most);
        if (factor.sum() == kLanes) continue;
        for (int j = 0; j < problem.areas; ++j) own[j * groups] *= factor;
      }
    }
  }

  // Between time modes and years, in the sampler's layout.
  void to_modes(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_modes, in, out); }
  void to_series(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_series, in, out); }
  // Between time modes and axes that do not depend on theta. Lengths are kept.
  void to_axes(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_axes, in, out); }
  void from_axes(const Rows& in, Rows& out) const { rotate(&TimeBasis::from_axes, in, out); }

 private:
  // Each reader takes the next entry of theta and adds its prior, on theta's scale, to the
  // constant.
  double read_variance(const double* theta, int& at) {
    const double variance = std::exp(theta[at]);
    constant_ -= problem.prior_shape[at] * theta[at] + problem.prior_scale[at] / variance +
                 problem.prior_rate[at] * variance;
    if (!(std::abs(theta[at++]) < 60)) constant_ = -INFINITY;
    return variance;
  }

  // Returns one minus the correlation.
  double read_correlation(const double* theta, int& at) {
    const double logit = theta[at++], odds = std::exp(logit);
    constant_ += std::abs(logit) <= problem.logit_bound ? logit - 2 * std::log1p(odds) : -INFINITY;
    return 1 / (1 + odds);
  }

  void set_beta_prior(const double* theta, int& at, const Latent& latent) {
    double* precision = numbers(beta_precision.data());
    std::fill_n(precision, problem.betas(), problem.beta_precision);
    if (problem.shrunk.empty()) return;
    shrunk_variance = read_variance(theta, at);
    const double* scale = latent.beta_scales.data();
    for (int q : problem.shrunk) {
      precision[q] = 1 / (shrunk_variance * *scale++);
      constant_ += std::log(precision[q]) / 2;
    }
  }

  bool set_prior(const Term& term, const double* theta, TermPrior& prior) {
    int at = term.parameter;
    const double variance = read_variance(theta, at);
    const int modes = term.temporal ? problem.periods : 1;
    if (term.spatial) {
      constant_ += modes * problem.car_log_determinant(theta[at]) / 2;
      prior.one_minus_rho = read_correlation(theta, at);
      prior.rho = 1 - prior.one_minus_rho;
    }
    const int n = problem.periods;
    auto covariance =
        term.temporal ? time_covariance(term, variance, theta, at) : std::vector(n * n, variance);
    if (!std::isfinite(constant_)) return false;
    for (int i = 0; i < n * n; ++i) prior.covariance.set(i / n, i % n, covariance[i]);
    if (term.temporal) {
      prior.basis.set(covariance, problem.typical_root, problem.typical_inverse_root, n);
      prior.scale = prior.basis.precision;
    } else {
      prior.scale[0][0] = 1 / variance;
    }
    for (int m = 0; m < modes; ++m)
      constant_ += problem.areas * std::log(numbers(prior.scale.data())[m]) / 2;
    return std::isfinite(constant_);
  }

  // AR(1), plus each of the term's shapes with a variance of its own.
  std::vector<double> time_covariance(const Term& term, double variance, const double* theta,
                                      int& at) {
    const int n = problem.periods;
    const double log_alpha = std::log(term.alpha_limit) + std::log1p(-read_correlation(theta, at));
    std::vector<double> covariance(n * n);
    for (int s = 0; s < n; ++s)
      for (int t = 0; t <= s; ++t)
        covariance[s * n + t] = covariance[t * n + s] =
            variance * std::exp(log_alpha * (problem.times[s] - problem.times[t]));
    for (const auto& shape : term.shapes) {
      const double own = read_variance(theta, at);
      for (int i = 0; i < n * n; ++i) covariance[i] += own * shape[i / n] * shape[i % n];
    }
    return covariance;
  }

  void rotate(SeriesMap TimeBasis::* map, const Rows& in, Rows& out) const {
    for (size_t k = 0; k < priors.size(); ++k) {
      const int first = problem.terms[k].offset;
      if (!problem.terms[k].temporal) {
        std::copy_n(&in[first], rows_for(problem.areas), &out[first]);
        continue;
      }
      for (int i = first; i < first + problem.areas * problem.groups; i += problem.groups)
        for (int g = 0; g < problem.groups; ++g)
          out[i + g] = (priors[k].basis.*map).times(&in[i], g);
    }
    std::copy(in.begin() + problem.beta_offset, in.end(), &out[problem.beta_offset]);
  }

  // Calls take(position, row of Q0 u) for the rows of one batch.
  template <class Take>
  STFH_INLINE void each_prior_product(const Rows& u, int b, Take take) const {
    const int groups = problem.groups, first = b * kLanes, last = first + problem.areas_in(b);
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      const TermPrior& prior = priors[k];
      const Row* in = &u[term.offset];
      if (!term.temporal) {
        Row products{};
        for (int j = first; j < last; ++j)
          products[j - first] = problem.graph.car_product(numbers(in), 1, j, prior.rho);
        take(term.offset + b, products * prior.scale[0][0]);
      }
      for (int g = 0; term.temporal && g < groups; ++g)
        for (int j = first; j < last; ++j) {
          const Row own = term.spatial ? problem.graph.car_product(in + g, groups, j, prior.rho)
                                       : in[j * groups + g];
          take(term.offset + j * groups + g, prior.scale[g] * own);
        }
    }
  }

  // out = sign Q0 u + Z' W c, where row i of c is to_cell(i, row i of Z u).
  template <class ToCell>
  void apply(const Rows& u, double sign, Rows& out, ToCell to_cell) {
    for (int i = problem.beta_offset; i < problem.effect_rows(); ++i)
      out[i] = u[i] * beta_precision[i - problem.beta_offset] * sign;
    add_transposed(out, [&](int b) {
      each_prior_product(u, b, [&](int at, const Row& product) { out[at] = product * sign; });
      predict_batch(u, b, cells_.data());
      for (int t = 0; t < problem.periods; ++t)
        cells_[t] = to_cell(b * problem.periods + t, cells_[t]);
      noise->weigh(b, cells_.data(), weighted_.data());
    });
  }

  // D - rho W = rho (D - W) + (1 - rho) D, so one normal per edge and one per area suffice.
  template <class Value, class Normal>
  void add_car_noise(const Term& term, const TermPrior& prior, Value* noise, int stride,
                     const Value& sd, Normal normal) const {
    const Value edge_sd = sd * std::sqrt(prior.rho);
    for (int j = 0; j < problem.areas; ++j) {
      Value own = normal() * sd * std::sqrt(prior.one_minus_rho * problem.degree(term, j));
      if (term.spatial)
        for (int other : problem.graph.later[j]) {
          const Value shared = normal() * edge_sd;
          own += shared, noise[other * stride] -= shared;
        }
      noise[j * stride] += own;
    }
  }

  // cells = batch b of Z u
  void predict_batch(const Rows& u, int b, Row* cells) {
    const double* beta = numbers(&u[problem.beta_offset]);
    const int periods = problem.periods, first = b * periods;
    std::fill_n(cells, periods, Row{});
    for (int q = 0; q < problem.betas(); ++q)
      for (int t = 0; t < periods; ++t) cells[t] += problem.design[q][first + t] * beta[q];
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      const auto add = [&](int t, const Row& effect) {
        cells[t] += term.multiplier[first + t] * effect;
      };
      if (!term.temporal) {
        for (int t = 0; t < periods; ++t) add(t, u[term.offset + b]);
        continue;
      }
      if (problem.areas_in(b) < kLanes) std::fill(modes_.begin(), modes_.end(), Row{});
      transpose(numbers(&u[term.offset + b * kLanes * problem.groups]), problem.groups * kLanes,
                numbers(modes_.data()), kLanes, problem.areas_in(b), periods);
      priors[k].basis.to_series.times_batch(modes_.data(), add);
    }
  }

  // out += Z' c, where fill_cells(b) leaves batch b of c in weighted_.
  template <class FillCells>
  void add_transposed(Rows& out, FillCells fill_cells) {
    std::fill(beta_sums_.begin(), beta_sums_.end(), Row{});
    for (int b = 0; b < problem.batches; ++b) fill_cells(b), add_weighted_batch(b, out);
    for (int q = 0; q < problem.betas(); ++q)
      numbers(&out[problem.beta_offset])[q] += beta_sums_[q].sum();
  }

  void add_weighted_batch(int b, Rows& out) {
    const int periods = problem.periods, first = b * periods;
    const auto sum_with = [&](const Cells& cells) {
      Row sum{};
      for (int t = 0; t < periods; ++t) sum += cells[first + t] * weighted_[t];
      return sum;
    };
    for (int q = 0; q < problem.betas(); ++q) beta_sums_[q] += sum_with(problem.design[q]);
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      if (!term.temporal) {
        out[term.offset + b] += sum_with(term.multiplier);
        continue;
      }
      for (int t = 0; t < periods; ++t) series_[t] = term.multiplier[first + t] * weighted_[t];
      priors[k].basis.transposed.times_batch(series_.data(),
                                             [&](int mode, const Row& sum) { modes_[mode] = sum; });
      for (int lane = 0; lane < problem.areas_in(b); ++lane) {
        double* own = numbers(&out[term.offset + (b * kLanes + lane) * problem.groups]);
        for (int mode = 0; mode < periods; ++mode) own[mode] += modes_[mode][lane];
      }
    }
  }

  double constant_ = 0;
  Rows series_, modes_, cells_, weighted_, beta_sums_;
};

}  // namespace STFH_TARGET
