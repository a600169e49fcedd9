// The data and structure of one model, in the sampler's layout. Shared, read-only, by all chains.
#pragma once

#include <cstring>
#include <memory>
#include <utility>

#include "graph.hpp"

namespace STFH_TARGET {

// A read-only array of cells. The sweep is limited by memory traffic, so these are held in single
// precision, and equal ones share their storage.
class Cells {
 public:
  using Storage = std::vector<Pack<float, kLanes>>;

  Cells() = default;
  explicit Cells(std::shared_ptr<const Storage> rows)
      : rows_(std::move(rows)), first_(rows_->data()) {}

  size_t size() const { return rows_ ? rows_->size() : 0; }
  STFH_INLINE Row operator[](size_t i) const { return first_[i].as<double>(); }
  STFH_INLINE double operator()(size_t i, int lane) const { return first_[i][lane]; }

 private:
  std::shared_ptr<const Storage> rows_;
  const Pack<float, kLanes>* first_ = nullptr;
};

// One random effect, times a known multiplier in each cell.
struct Term {
  bool spatial, temporal;
  double alpha_limit;  // alpha is uniform below this; theta holds its share of the limit
  std::vector<std::vector<double>> shapes;  // in time, each with a random coefficient
  Cells multiplier;
  int offset;     // of its coefficients, in rows of an effects vector
  int parameter;  // of its variance in theta; then any rho, alpha and variances of shapes
};

// Cell arrays have `groups` rows per area, in elimination order, padded with zeros. An effects
// vector holds each term's coefficients (time modes by area, or one per area) and then beta.
// theta holds log variances (that of epsilon first) and (1 - correlation)^(1/3).
struct Problem {
  int areas, periods, groups;
  std::vector<int> order;  // the caller's index of each area
  std::vector<double> times, year_weight;
  Graph graph;

  Cells response, observed, noise_scale;  // var(epsilon) = sigma2_eps * noise_scale
  Cells variance_shape, variance_scale;   // inverse-gamma priors; empty for known variances
  Rows log_gamma_ratio;                   // log Gamma(shape + 1/2) / Gamma(shape)
  std::vector<Cells> design;
  std::vector<Term> terms;

  double beta_precision = 0, logit_bound = 0;
  std::vector<double> prior_shape, prior_scale;  // by position in theta
  std::vector<double> car_series;  // Chebyshev series of log det (D - rho W) in logit rho

  int beta_offset = 0, parameters = 1;

  Problem(std::vector<int> order, std::vector<double> times, const int* edges, int edge_count)
      : areas(order.size()),
        periods(times.size()),
        groups(rows_for(periods)),
        order(std::move(order)),
        times(std::move(times)),
        graph(areas, edges, edge_count) {}

  void add_term(bool spatial, bool temporal, double alpha_limit,
                const std::vector<std::vector<double>>& shapes, const double* multiplier) {
    terms.push_back(
        {spatial, temporal, alpha_limit, shapes, share(multiplier), beta_offset, parameters});
    beta_offset += temporal ? cell_rows() : rows_for(areas);
    parameters += 1 + spatial + temporal + shapes.size();
  }

  void set_variance_prior(const double* shape, const double* scale) {
    variance_shape = share(shape), variance_scale = share(scale), log_gamma_ratio = pack(shape);
    for (Row& row : log_gamma_ratio)
      for (int lane = 0; lane < kLanes; ++lane)
        if (row[lane] > 0) row[lane] = std::lgamma(row[lane] + 0.5) - std::lgamma(row[lane]);
  }

  int cell_rows() const { return areas * groups; }
  int betas() const { return design.size(); }
  int effect_rows() const { return beta_offset + rows_for(betas()); }
  double degree(const Term& term, int j) const { return term.spatial ? graph.degree(j) : 1; }

  // The length of an effects vector in the caller's layout: (J, T) or (J,) a term, then beta.
  size_t effect_count() const {
    size_t count = betas();
    for (const Term& term : terms) count += term.temporal ? areas * periods : areas;
    return count;
  }

  Rows pack(const double* cells, double padding = 0) const {
    Rows rows(cell_rows(), Row::filled(padding));
    for (int j = 0; j < areas; ++j)
      std::copy_n(cells + order[j] * periods, periods, numbers(&rows[j * groups]));
    return rows;
  }

  Cells share(const double* cells) {
    auto rows = std::make_shared<Cells::Storage>();
    for (const Row& row : pack(cells)) rows->push_back(row.as<float>());
    const auto unused = [](const auto& kept) { return kept.use_count() == 1; };
    shared_.erase(std::remove_if(shared_.begin(), shared_.end(), unused), shared_.end());
    for (const auto& kept : shared_)
      if (!std::memcmp(kept->data(), rows->data(), rows->size() * sizeof(rows->front())))
        return Cells(kept);
    return Cells(shared_.emplace_back(std::move(rows)));
  }

  template <class Number>
  void unpack(const Rows& rows, Number* cells) const {
    for (int j = 0; j < areas; ++j)
      std::copy_n(numbers(&rows[j * groups]), periods, cells + order[j] * periods);
  }

  double car_log_determinant(double logit_rho) const {
    const double x = logit_rho / logit_bound;
    double next = 0, after = 0;
    for (int k = car_series.size() - 1; k > 0; --k)
      after = std::exchange(next, car_series[k] + 2 * x * next - after);
    return car_series[0] + x * next - after;
  }

 private:
  std::vector<std::shared_ptr<const Cells::Storage>> shared_;
};

}  // namespace STFH_TARGET
