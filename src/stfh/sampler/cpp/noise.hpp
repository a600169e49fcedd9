// The law of the data given the effects u: sampling error, epsilon and the local effects, with the
// last two integrated out. Its precision W is diagonal, or has one T x T block for each area.
#pragma once

#include <optional>

#include "problem.hpp"
#include "random.hpp"
#include "time_basis.hpp"

namespace STFH_TARGET {

// What a chain holds besides theta.
struct Latent {
  Rows variances;              // of the cells' sampling errors; 1 where a cell has no data
  std::vector<double> scales;  // that make tails heavy, laid out as Problem says
};

// A new scale, for `count` effects whose standardised squares under the old one sum to `squares`.
inline double redrawn_scale(double scale, double squares, double count, double degrees,
                            Random& random) {
  return (degrees + scale * squares) / 2 / random.gamma((degrees + count) / 2);
}

class Noise {
 public:
  double variance = 0;                  // of epsilon
  std::vector<double> local_variances;  // one for each of the problem's local effects

  explicit Noise(const Problem& p)
      : local_variances(p.locals.size()),
        problem_(p),
        periods_(p.periods),
        groups_(p.groups),
        precision_(size_t(p.cell_rows()) * (p.blocked() ? p.periods : 1)),
        pivots_(p.blocked() ? p.cell_rows() : 0),
        saved_((p.periods + 1) * p.groups),
        identity_(p.periods * p.groups),
        series_(p.groups),
        other_(p.groups),
        noise_(p.groups),
        by_mode_(p.periods) {
    for (int t = 0; t < periods_; ++t) numbers(&identity_[t * groups_])[t] = 1;
    for (const Local& local : p.locals) coefficients_.emplace_back(local.rank());
  }

  // Sets W from the variances above, and returns log det W^-1. `latent` must outlive this.
  double set(const Latent& latent) {
    latent_ = &latent;
    LogSum log_variance;
    for (int j = 0; problem_.blocked() && j < problem_.areas; ++j) invert_block(j);
    for (const Row& pivots : pivots_) log_variance.add(pivots);
    for (int i = 0; !problem_.blocked() && i < problem_.cell_rows(); ++i) {
      const Row observed = problem_.observed[i];
      const Row total = latent.variances[i] + problem_.noise_scale[i] * observed * variance;
      precision_[i] = observed / total;
      log_variance.add(total);
    }
    return log_variance.total();
  }

  // out = W in, for the cells of area j. They must be different arrays.
  STFH_INLINE void weigh(int j, const Row* in, Row* out) const {
    for (int g = 0; g < groups_; ++g)
      out[g] = problem_.blocked() ? combine(block(j), numbers(in), g)
                                  : precision_[j * groups_ + g] * in[g];
  }

  // One group of the diagonal of V' M W M V in area j, where M holds `multiplier`.
  STFH_INLINE Row mode_information(int j, const Cells& multiplier, const TimeBasis& basis,
                                   int group) const {
    for (int g = 0, i = j * groups_; g < groups_; ++g, ++i)
      series_[g] =
          problem_.blocked() ? multiplier[i] : precision_[i] * multiplier[i] * multiplier[i];
    if (!problem_.blocked()) return basis.squared.times(series_.data(), group);
    Row total{};
    for (int s = 0; s < periods_; ++s) {
      const double* row = numbers(block(j) + s * groups_);
      by_mode_[s] = basis.transposed.column(s, group) * numbers(series_.data())[s];
      Row even = by_mode_[s] * (row[s] / 2), odd{};
      int t = 0;
      for (; t + 1 < s; t += 2) even += by_mode_[t] * row[t], odd += by_mode_[t + 1] * row[t + 1];
      if (t < s) even += by_mode_[t] * row[t];
      total += (even + odd) * by_mode_[s];
    }
    return total * 2.0;
  }

  // out ~ N(0, W), for the cells of area j.
  STFH_INLINE void draw_weighted(int j, NormalRows& normals, Random& random, Row* out) {
    if (problem_.blocked()) return draw_from_prior(j, normals, random), weigh(j, &series_[0], out);
    for (int g = 0; g < groups_; ++g) out[g] = normals.next() * precision_[j * groups_ + g].sqrt();
  }

  // Metropolis steps on the scales, with the effects that they scale integrated out. Where the
  // data say little, the draw given those effects only creeps; this one proposes from the prior.
  // `scales` must be those that W was set from.
  void jump_scales(const Rows& prediction, std::vector<double>& scales, Random& random) {
    const int rows = periods_ * groups_;
    std::vector<int> slow;  // a scale of one effect alone mixes well without this
    for (int tail = 0; tail < problem_.tails(); ++tail)
      if (problem_.scaled_effects(tail) > 1) slow.push_back(tail);
    for (int j = 0; !slow.empty() && j < problem_.areas; ++j) {
      Row *const own = &precision_[size_t(j) * rows], *const pivots = &pivots_[j * groups_];
      double squares = weighted_squares(prediction, j);
      for (int tail : slow) {
        std::copy_n(pivots, groups_, std::copy_n(own, rows, saved_.data()));
        double& scale = scales[j * problem_.tails() + tail];
        const double old =
            std::exchange(scale, redrawn_scale(0, 0, 0, problem_.degrees[tail], random));
        invert_block(j);
        double growth = 1;  // of the determinant
        for (int t = 0; t < periods_; ++t) growth *= numbers(pivots)[t] / numbers(&saved_[rows])[t];
        const double proposed = weighted_squares(prediction, j);
        if (random.uniform() < std::exp((squares - proposed) / 2) / std::sqrt(growth)) {
          squares = proposed;
        } else {
          scale = old;
          std::copy_n(&saved_[0], rows, own), std::copy_n(&saved_[rows], groups_, pivots);
        }
      }
    }
  }

  // Adds epsilon and the local effects, given the data, to the prediction held in mu: a draw, or
  // their mean when `random` is null. With a draw, any `scales` are drawn anew given it.
  void complete(Rows& mu, Random* random, std::vector<double>* scales) {
    std::optional<NormalRows> normals;
    if (random) normals.emplace(*random);
    for (int j = 0; problem_.blocked() && j < problem_.areas; ++j) {
      complete_block(j, &mu[j * groups_], random ? &*normals : nullptr, random);
      if (scales) redraw_scales(j, &(*scales)[j * problem_.tails()], *random);
    }
    for (int i = 0; !problem_.blocked() && i < problem_.cell_rows(); ++i) {
      const Row prior = problem_.noise_scale[i] * variance, own = latent_->variances[i];
      const Row seen = prior * problem_.observed[i];
      const Row weight = Row::filled(1) / (own + seen);
      mu[i] += seen * weight * (problem_.response[i] - mu[i]);
      if (random) mu[i] += (prior * own * weight).sqrt() * normals->next();
    }
  }

 private:
  const Row* block(int j) const { return &precision_[size_t(j) * periods_ * groups_]; }

  // Group g of the sum over t of weights[t] times row t of `rows`.
  template <class Matrix>
  STFH_INLINE Row combine(const Matrix& rows, const double* weights, int g,
                          size_t first = 0) const {
    Row even{}, odd{};
    int t = 0;
    for (size_t i = first + g; t < periods_; t += 2, i += 2 * groups_) {
      even += rows[i] * weights[t];
      if (t + 1 < periods_) odd += rows[i + groups_] * weights[t + 1];
    }
    return even + odd;
  }

  double weighted_squares(const Rows& prediction, int j) const {
    for (int g = 0, i = j * groups_; g < groups_; ++g, ++i)
      series_[g] = problem_.response[i] - prediction[i];
    weigh(j, series_.data(), other_.data());
    return dot(series_, other_);
  }

  double scale(int j, int tail) const {
    return tail < 0 ? 1 : latent_->scales[j * problem_.tails() + tail];
  }
  double local_variance(int j, size_t c) const {
    return local_variances[c] * scale(j, problem_.locals[c].tail);
  }
  Row noise_variance(int j, int g) const {
    return problem_.noise_scale[j * groups_ + g] * (variance * scale(j, problem_.noise_tail));
  }

  // Builds minus the covariance of the area's data, and sweeps out each observed cell, which
  // leaves its inverse. Rows and columns of the other cells stay zero.
  void invert_block(int j) {
    if (groups_ == 1) return invert_block(j, std::integral_constant<int, 1>{});
    invert_block(j, groups_);
  }

  template <class Count>
  STFH_INLINE void invert_block(int j, Count groups) {
    const int periods = periods_, first = j * groups;
    const size_t start = size_t(first) * periods;
    Row* const a = &precision_[start];
    for (int g = 0; g < groups; ++g) {
      const Row noise = noise_variance(j, g) * problem_.observed[first + g];
      for (int s = 0, i = g; s < periods; ++s, i += groups)
        a[i] = identity_[i] * noise * -1.0 - problem_.covariance[start + i];
    }
    for (size_t c = 0; c < problem_.locals.size(); ++c) {
      const Local& local = problem_.locals[c];
      for (int g = 0; g < groups; ++g)
        series_[g] = local.multiplier[first + g] * problem_.observed[first + g];
      for (int g = 0; g < groups; ++g) {
        const Row scaled = series_[g] * local_variance(j, c);
        for (int s = 0, i = g; s < periods; ++s, i += groups)
          a[i] -= local.covariance[i] * scaled * numbers(series_.data())[s];
      }
    }
    for (int g = 0; g < groups; ++g) pivots_[first + g] = Row::filled(1);
    for (int k = 0; k < periods; ++k) {
      if (!(problem_.observed(first + k / kLanes, k % kLanes) > 0)) continue;
      std::copy_n(a + k * groups, int(groups), other_.data());
      const double* column = numbers(other_.data());
      const double pivot = -column[k], inverse = 1 / pivot;
      numbers(&pivots_[first])[k] = pivot > 0 ? pivot : NAN;
      for (int g = 0; g < groups; ++g) {
        const Row unit = identity_[k * groups + g];
        const Row step = (other_[g] + unit) * inverse;
        for (int s = 0, i = g; s < periods; ++s, i += groups) a[i] += step * column[s];
        a[k * groups + g] = (other_[g] + unit * pivot + unit) * inverse;
      }
    }
  }

  // Draws noise_ and coefficients_, which are standardised, and leaves in series_ their sum with
  // a sampling error.
  void draw_from_prior(int j, NormalRows& normals, Random& random) {
    for (int g = 0; g < groups_; ++g) other_[g] = normals.next(), noise_[g] = normals.next();
    for (auto& own : coefficients_)
      for (double& coefficient : own) coefficient = random.normal();
    for (int g = 0; g < groups_; ++g)
      series_[g] =
          combine(problem_.root, numbers(other_.data()), g, size_t(j) * periods_ * groups_);
    add_effects(j, series_.data());
  }

  // cells += the effects that noise_ and coefficients_ stand for
  void add_effects(int j, Row* cells) const {
    for (int g = 0; g < groups_; ++g) {
      cells[g] += noise_variance(j, g).sqrt() * noise_[g];
      for (size_t c = 0; c < coefficients_.size(); ++c) {
        const Local& local = problem_.locals[c];
        Row sum{};
        for (int k = 0; k < local.rank(); ++k) sum += local.curves[k][g] * coefficients_[c][k];
        cells[g] += sum * local.multiplier[j * groups_ + g] * std::sqrt(local_variance(j, c));
      }
    }
  }

  // Matheron's rule: a draw from the prior, corrected by how far it misses the data.
  void complete_block(int j, Row* mu, NormalRows* normals, Random* random) {
    if (random) {
      draw_from_prior(j, *normals, *random);
    } else {
      for (int g = 0; g < groups_; ++g) series_[g] = noise_[g] = Row{};
      for (auto& own : coefficients_) std::fill(own.begin(), own.end(), 0);
    }
    for (int g = 0; g < groups_; ++g)
      series_[g] = problem_.response[j * groups_ + g] - mu[g] - series_[g];
    weigh(j, series_.data(), other_.data());
    for (int g = 0; g < groups_; ++g) {
      noise_[g] += noise_variance(j, g).sqrt() * other_[g];
      for (size_t c = 0; c < coefficients_.size(); ++c) {
        const Local& local = problem_.locals[c];
        const Row pull =
            other_[g] * local.multiplier[j * groups_ + g] * std::sqrt(local_variance(j, c));
        for (int k = 0; k < local.rank(); ++k)
          coefficients_[c][k] += (pull * local.curves[k][g]).sum();
      }
    }
    add_effects(j, mu);
  }

  void redraw_scales(int j, double* scales, Random& random) const {
    for (int tail = 0; tail < problem_.tails(); ++tail) {
      double squares = 0, count = 0;
      for (int g = 0; tail == problem_.noise_tail && g < groups_; ++g) {
        const Row observed = problem_.observed[j * groups_ + g];
        squares += (noise_[g] * noise_[g] * observed).sum(), count += observed.sum();
      }
      for (size_t c = 0; c < coefficients_.size(); ++c)
        if (problem_.locals[c].tail == tail)
          for (double coefficient : coefficients_[c]) squares += coefficient * coefficient, ++count;
      scales[tail] = redrawn_scale(scales[tail], squares, count, problem_.degrees[tail], random);
    }
  }

  const Problem& problem_;
  const Latent* latent_ = nullptr;
  int periods_, groups_;
  Rows precision_, pivots_, saved_, identity_;
  mutable Rows series_, other_, noise_, by_mode_;
  std::vector<std::vector<double>> coefficients_;
};

}  // namespace STFH_TARGET
