// The Gaussian law of the effects u, given theta and the sampling variances, with epsilon
// integrated out. Its precision Q = Q0 + Z'WZ is applied, never formed.
#pragma once

#include "problem.hpp"
#include "random.hpp"
#include "time_basis.hpp"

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
  Rows weight;
  double noise_variance = 0;

  explicit Conditional(const Problem& p)
      : problem(p), priors(p.terms.size(), TermPrior(p.periods)), weight(p.cell_rows()),
        series_(p.groups), cells_(p.groups), beta_sums_(p.betas()), scratch_(p.effect_rows()) {}

  // False when theta is outside its support. Cells without data must have a variance of 1.
  bool set(const double* theta, const Rows& variances) {
    constant_ = 0;
    noise_variance = read_variance(theta[0], 0);
    if (!std::isfinite(constant_)) return false;
    for (size_t k = 0; k < priors.size(); ++k)
      if (!set_prior(k, theta + problem.terms[k].parameter)) return false;
    LogSum log_variance;
    for (int i = 0; i < problem.cell_rows(); ++i) {
      const Row& observed = problem.observed[i];
      const Row total = variances[i] + problem.noise_scale[i] * observed * noise_variance;
      weight[i] = observed / total;
      log_variance.add(total);
    }
    constant_ -= log_variance.total() / 2;
    return true;
  }

  // out = Q u
  void multiply(const Rows& u, Rows& out) {
    multiply_prior(u, out, 1);
    add_transposed(out, [&](int j) {
      predict_area(u, j);
      for (int g = 0; g < problem.groups; ++g) cells_[g] *= weight[j * problem.groups + g];
    });
  }

  // out = b - Q u
  void gradient(const Rows& u, Rows& out) {
    multiply_prior(u, out, -1);
    add_transposed(out, [&](int j) {
      predict_area(u, j);
      for (int g = 0, i = j * problem.groups; g < problem.groups; ++g, ++i)
        cells_[g] = (problem.response[i] - cells_[g]) * weight[i];
    });
  }

  // log p(theta, u, y | sampling variances), up to a constant.
  double log_density(const Rows& u) {
    multiply_prior(u, scratch_, 1);
    Row misfit{};
    for (int j = 0; j < problem.areas; ++j) {
      predict_area(u, j);
      for (int g = 0, i = j * problem.groups; g < problem.groups; ++g, ++i) {
        const Row residual = problem.response[i] - cells_[g];
        misfit += residual * residual * weight[i];
      }
    }
    return constant_ - (misfit.sum() + dot(u, scratch_)) / 2;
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
    std::fill(out.begin(), out.end(), Row{});
    for (size_t k = 0; k < priors.size(); ++k)
      draw_prior_noise(problem.terms[k], priors[k], random, out);
    double* beta = numbers(&out[problem.beta_offset]);
    for (int q = 0; q < problem.betas(); ++q)
      beta[q] = random.normal() * std::sqrt(problem.beta_precision);
    add_transposed(out, [&](int j) {
      random.normals(numbers(cells_.data()), 1, problem.periods, 0);
      for (int g = 0; g < problem.groups; ++g) cells_[g] *= weight[j * problem.groups + g].sqrt();
    });
  }

  // Between time modes and years, in the sampler's layout.
  void to_modes(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_modes, in, out); }
  void to_series(const Rows& in, Rows& out) const { rotate(&TimeBasis::to_series, in, out); }

 private:
  // Each reader adds the prior of its parameter, on theta's scale, to the constant.
  double read_variance(double log_variance, int k) {
    if (!(std::abs(log_variance) < 60)) constant_ = -INFINITY;
    const double variance = std::exp(log_variance);
    constant_ -= problem.prior_shape[k] * log_variance + problem.prior_scale[k] / variance;
    return variance;
  }

  bool read_correlation(double root, double& complement, double& logit) {
    complement = root * root * root;
    logit = std::log1p(-complement) - std::log(complement);
    constant_ += 2 * std::log(root);
    return std::abs(logit) <= problem.logit_bound;
  }

  bool set_prior(int k, const double* theta) {
    const Term& term = problem.terms[k];
    TermPrior& prior = priors[k];
    const double variance = read_variance(*theta++, k + 1);
    const int modes = term.temporal ? problem.periods : 1;
    double logit;
    if (term.spatial) {
      if (!read_correlation(*theta++, prior.one_minus_rho, logit)) return false;
      prior.rho = 1 - prior.one_minus_rho;
      constant_ += modes * problem.car_log_determinant(logit) / 2;
    }
    if (term.temporal) {
      double complement;
      if (!read_correlation(*theta, complement, logit)) return false;
      const double one_minus_alpha = (1 - term.alpha_limit) + term.alpha_limit * complement;
      prior.basis.set(one_minus_alpha, problem.times, problem.year_weight);
      for (int g = 0; g < problem.groups; ++g) prior.scale[g] = prior.basis.precision[g] / variance;
    } else {
      prior.scale[0][0] = 1 / variance;
    }
    for (int m = 0; m < modes; ++m)
      constant_ += problem.areas * std::log(numbers(prior.scale.data())[m]) / 2;
    return std::isfinite(constant_);
  }

  void rotate(SeriesMap TimeBasis::*map, const Rows& in, Rows& out) const {
    out = in;
    for (size_t k = 0; k < priors.size(); ++k) {
      if (!problem.terms[k].temporal) continue;
      for (int j = 0, i = problem.terms[k].offset; j < problem.areas; ++j, i += problem.groups)
        for (int g = 0; g < problem.groups; ++g) out[i + g] = (priors[k].basis.*map).times(&in[i], g);
    }
  }

  // out = sign Q0 u
  void multiply_prior(const Rows& u, Rows& out, double sign) const {
    const int groups = problem.groups;
    for (size_t k = 0; k < priors.size(); ++k) {
      const Term& term = problem.terms[k];
      const double rho = priors[k].rho;
      const Row* in = &u[term.offset];
      Row* result = &out[term.offset];
      if (!term.temporal) {
        const double scale = sign * priors[k].scale[0][0];
        for (int j = 0; j < problem.areas; ++j)
          numbers(result)[j] = scale * problem.graph.car_product(numbers(in), 1, j, rho);
        continue;
      }
      for (int g = 0; g < groups; ++g) {
        const Row scale = priors[k].scale[g] * sign;
        for (int j = 0, i = g; j < problem.areas; ++j, i += groups)
          result[i] =
              scale * (term.spatial ? problem.graph.car_product(in + g, groups, j, rho) : in[i]);
      }
    }
    for (int i = problem.beta_offset; i < problem.effect_rows(); ++i)
      out[i] = u[i] * (sign * problem.beta_precision);
  }

  // D - rho W = rho (D - W) + (1 - rho) D, so one normal per edge and one per area suffice.
  void draw_prior_noise(const Term& term, const TermPrior& prior, Random& random, Rows& out) const {
    const int modes = term.temporal ? problem.periods : 1;
    const int stride = term.temporal ? problem.groups * kLanes : 1;
    double* noise = numbers(&out[term.offset]);
    const double edge_sd = std::sqrt(prior.rho);
    Random local = random;
    for (int j = 0; j < problem.areas; ++j) {
      double* own = noise + j * stride;
      const double own_sd = std::sqrt(prior.one_minus_rho * problem.degree(term, j));
      for (int m = 0; m < modes; ++m) own[m] += own_sd * local.normal();
      if (!term.spatial) continue;
      for (int other : problem.graph.later[j])
        for (int m = 0; m < modes; ++m) {
          const double shared = edge_sd * local.normal();
          own[m] += shared, noise[other * stride + m] -= shared;
        }
    }
    random = local;
    Rows root(problem.groups);
    for (int g = 0; g < problem.groups; ++g) root[g] = prior.scale[g].sqrt();
    for (int j = 0; j < problem.areas; ++j)
      for (int m = 0; m < modes; ++m) noise[j * stride + m] *= numbers(root.data())[m];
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
        const Row& multiplier = term.multiplier[first + g];
        if (term.temporal)
          sum += multiplier * priors[k].basis.to_series.times(&u[term.offset + first], g);
        else
          sum += multiplier * numbers(&u[term.offset])[j];
      }
      cells_[g] = sum;
    }
  }

  // out += Z' c, where fill_cells(j) leaves area j of c in cells_.
  template <class FillCells>
  void add_transposed(Rows& out, FillCells fill_cells) {
    const int groups = problem.groups;
    std::fill(beta_sums_.begin(), beta_sums_.end(), Row{});
    for (int j = 0, first = 0; j < problem.areas; ++j, first += groups) {
      fill_cells(j);
      for (int q = 0; q < problem.betas(); ++q)
        for (int g = 0; g < groups; ++g) beta_sums_[q] += problem.design[q][first + g] * cells_[g];
      for (size_t k = 0; k < priors.size(); ++k) {
        const Term& term = problem.terms[k];
        if (term.temporal) {
          for (int g = 0; g < groups; ++g) series_[g] = term.multiplier[first + g] * cells_[g];
          for (int g = 0; g < groups; ++g)
            out[term.offset + first + g] += priors[k].basis.transposed.times(series_.data(), g);
        } else {
          Row sum{};
          for (int g = 0; g < groups; ++g) sum += term.multiplier[first + g] * cells_[g];
          numbers(&out[term.offset])[j] += sum.sum();
        }
      }
    }
    for (int q = 0; q < problem.betas(); ++q)
      numbers(&out[problem.beta_offset])[q] += beta_sums_[q].sum();
  }

  double constant_ = 0;
  Rows series_, cells_, beta_sums_, scratch_;
};

}  // namespace STFH_TARGET
