// The Gaussian law of the effects u, given theta and the latent variances.
// Its precision Q = Q0 + Z'WZ is applied, never formed.
#pragma once

#include "noise.hpp"

namespace STFH_TARGET {

// A term's prior at one theta: mode k has precision scale[k] (D - rho W).
struct TermPrior {
  double rho = 0, one_minus_rho = 1;
  TimeBasis basis;
  Rows scale;

  explicit TermPrior(int periods) : basis(periods), scale(rows_for(periods)) {}
};

class Conditional {
 public:
  const Problem& problem;
  std::vector<TermPrior> priors;
  Noise noise;
  Rows beta_precision;
  double shrunk_variance = 0;

  explicit Conditional(const Problem& p)
      : problem(p),
        priors(p.terms.size(), TermPrior(p.periods)),
        noise(p),
        beta_precision(rows_for(p.betas())),
        series_(p.groups),
        cells_(p.groups),
        weighted_(p.groups),
        beta_sums_(p.betas()) {}

  // False when theta is outside its support.
  bool set(const double* theta, const Latent& latent) {
    constant_ = 0;
    int at = 0;
    noise.variance = read_variance(theta, at);
    at = problem.term_parameters;
    for (double& variance : noise.local_variances) variance = read_variance(theta, at);
    set_beta_prior(theta, at, latent);
    if (!std::isfinite(constant_)) return false;
    for (size_t k = 0; k < priors.size(); ++k)
      if (!set_prior(problem.terms[k], theta, priors[k])) return false;
    constant_ -= noise.set(latent) / 2;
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
    double space_squares = 0;
    for (int j = 0; j < problem.areas; ++j) {
      predict_area(u, j);
      for (int g = 0; g < problem.groups; ++g)
        cells_[g] = problem.response[j * problem.groups + g] - cells_[g];
      noise.weigh(j, cells_.data(), weighted_.data());
      for (int g = 0; g < problem.groups; ++g) squares += cells_[g] * weighted_[g];
      each_prior_product(
          u, j, [&](int at, const Row& product) { squares += u[at] * product; },
          [&](size_t at, double product) { space_squares += numbers(u.data())[at] * product; });
    }
    for (int i = problem.beta_offset; i < problem.effect_rows(); ++i)
      squares += u[i] * u[i] * beta_precision[i - problem.beta_offset];
    return constant_ - (squares.sum() + space_squares) / 2;
  }

  // out = Z u
  void predict(const Rows& u, Rows& out) {
    for (int j = 0; j < problem.areas; ++j) {
      predict_area(u, j);
      std::copy(cells_.begin(), cells_.end(), &out[j * problem.groups]);
    }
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
    add_transposed(out, [&](int j) { noise.draw_weighted(j, normals, random, weighted_.data()); });
  }

  // Between time modes and years, in the sampler's layout.
  void to_modes(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_modes, in, out); }
  void to_series(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_series, in, out); }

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
    const double* scale = &latent.scales[size_t(problem.areas) * problem.tails()];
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
    if (term.temporal) {
      auto covariance = time_covariance(term, variance, theta, at);
      if (!std::isfinite(constant_)) return false;
      prior.basis.set(std::move(covariance), problem.year_weight);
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
      for (int i = first; i < first + problem.cell_rows(); i += problem.groups)
        for (int g = 0; g < problem.groups; ++g)
          out[i + g] = (priors[k].basis.*map).times(&in[i], g);
    }
    std::copy(in.begin() + problem.beta_offset, in.end(), &out[problem.beta_offset]);
  }

  // Passes on area j of Q0 u: rows for temporal terms, and single numbers for the others.
  template <class TakeRow, class TakeNumber>
  STFH_INLINE void each_prior_product(const Rows& u, int j, TakeRow take_row,
                                      TakeNumber take_number) const {
    const int groups = problem.groups;
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      const TermPrior& prior = priors[k];
      const Row* in = &u[term.offset];
      if (!term.temporal)
        take_number(size_t(term.offset) * kLanes + j,
                    prior.scale[0][0] * problem.graph.car_product(numbers(in), 1, j, prior.rho));
      for (int g = 0, i = j * groups; term.temporal && g < groups; ++g, ++i) {
        const Row own =
            term.spatial ? problem.graph.car_product(in + g, groups, j, prior.rho) : in[i];
        take_row(term.offset + i, prior.scale[g] * own);
      }
    }
  }

  // out = sign Q0 u + Z' W c, where row i of c is to_cell(i, row i of Z u).
  template <class ToCell>
  void apply(const Rows& u, double sign, Rows& out, ToCell to_cell) {
    for (int i = problem.beta_offset; i < problem.effect_rows(); ++i)
      out[i] = u[i] * beta_precision[i - problem.beta_offset] * sign;
    add_transposed(out, [&](int j) {
      each_prior_product(
          u, j, [&](int at, const Row& product) { out[at] = product * sign; },
          [&](size_t at, double product) { numbers(out.data())[at] = product * sign; });
      predict_area(u, j);
      for (int g = 0; g < problem.groups; ++g)
        cells_[g] = to_cell(j * problem.groups + g, cells_[g]);
      noise.weigh(j, cells_.data(), weighted_.data());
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

  // cells_ = area j of Z u
  STFH_INLINE void predict_area(const Rows& u, int j) {
    const double* beta = numbers(&u[problem.beta_offset]);
    const int first = j * problem.groups;
    for (int g = 0; g < problem.groups; ++g) {
      Row sum{};
      for (int q = 0; q < problem.betas(); ++q) sum += problem.design[q][first + g] * beta[q];
      for (size_t k = 0; k < priors.size(); ++k) {
        const Term& term = problem.terms[k];
        const Row multiplier = term.multiplier[first + g];
        if (term.temporal)
          sum += multiplier * priors[k].basis.to_series.times(&u[term.offset + first], g);
        else
          sum += multiplier * numbers(&u[term.offset])[j];
      }
      cells_[g] = sum;
    }
  }

  // out += Z' c, where fill_cells(j) leaves area j of c in weighted_.
  template <class FillCells>
  void add_transposed(Rows& out, FillCells fill_cells) {
    const int groups = problem.groups;
    std::fill(beta_sums_.begin(), beta_sums_.end(), Row{});
    for (int j = 0, first = 0; j < problem.areas; ++j, first += groups) {
      fill_cells(j);
      for (int q = 0; q < problem.betas(); ++q)
        for (int g = 0; g < groups; ++g)
          beta_sums_[q] += problem.design[q][first + g] * weighted_[g];
      for (size_t k = 0; k < priors.size(); ++k) {
        const Term& term = problem.terms[k];
        if (term.temporal) {
          for (int g = 0; g < groups; ++g) series_[g] = term.multiplier[first + g] * weighted_[g];
          for (int g = 0; g < groups; ++g)
            out[term.offset + first + g] += priors[k].basis.transposed.times(series_.data(), g);
        } else {
          Row sum{};
          for (int g = 0; g < groups; ++g) sum += term.multiplier[first + g] * weighted_[g];
          numbers(&out[term.offset])[j] += sum.sum();
        }
      }
    }
    for (int q = 0; q < problem.betas(); ++q)
      numbers(&out[problem.beta_offset])[q] += beta_sums_[q].sum();
  }

  double constant_ = 0;
  Rows series_, cells_, weighted_, beta_sums_;
};

}  // namespace STFH_TARGET
