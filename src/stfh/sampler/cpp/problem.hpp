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
  int offset;        // of its coefficients, in rows of an effects vector
  int parameter;     // of its variance in theta; then any rho, alpha and variances of shapes
  int smooth_modes;  // the time modes of most variance, which the preconditioner treats exactly
};

// An effect that is independent between areas: a random multiple of each curve, times a known
// multiplier in each cell.
struct Local {
  std::vector<Rows> curves;
  Rows covariance;  // T x T: the sum of the curves' outer products
  Cells multiplier;
  int tail;  // which of an area's scales multiplies its variance, or -1

  int rank() const { return curves.size(); }
};

// Cell arrays have `groups` rows per area, in elimination order, padded with zeros. An effects
// vector holds each term's coefficients (time modes by area, or one per area) and then beta.
// theta holds log variances and logit correlations: for epsilon, the terms, the local effects
// and the shrunk betas. A chain's scales are `tails()` for each area, then one for each shrunk
// beta.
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

  // With correlated sampling errors: each area's T x T covariance, and a root R with R'R equal to
  // it.
  Cells covariance, root;
  std::vector<Local> locals;
  std::vector<double> degrees;  // of freedom of each tail
  int noise_tail = -1;
  std::vector<int> shrunk;  // betas that share a random variance, each with a scale of its own
  double shrunk_degrees = 1;

  double beta_precision = 0, logit_bound = 0;
  std::vector<double> prior_shape, prior_scale, prior_rate;  // by position in theta
  std::vector<double> car_series;  // Chebyshev series of log det (D - rho W) in logit rho

  int beta_offset = 0, term_parameters = 1;

  Problem(std::vector<int> order, std::vector<double> times, const int* edges, int edge_count)
      : areas(order.size()),
        periods(times.size()),
        groups(rows_for(periods)),
        order(std::move(order)),
        times(std::move(times)),
        graph(areas, edges, edge_count) {}

  void add_term(bool spatial, bool temporal, double alpha_limit,
                const std::vector<std::vector<double>>& shapes, const double* multiplier) {
    const int smooth_modes = std::clamp<int>(shapes.size(), 1, std::min(periods, 2));
    terms.push_back({spatial, temporal, alpha_limit, shapes, share(multiplier), beta_offset,
                     term_parameters, smooth_modes});
    beta_offset += temporal ? cell_rows() : rows_for(areas);
    term_parameters += 1 + spatial + temporal + shapes.size();
  }

  void add_local(const std::vector<std::vector<double>>& curves, const double* multiplier,
                 int tail) {
    Local local{{}, Rows(periods * groups), share(multiplier), tail};
    for (const auto& curve : curves) {
      Rows& rows = local.curves.emplace_back(groups);
      std::copy(curve.begin(), curve.end(), numbers(rows.data()));
      for (int i = 0; i < periods * groups; ++i)
        local.covariance[i] += rows[i % groups] * curve[i / groups];
    }
    locals.push_back(std::move(local));
  }

  void set_variance_prior(const double* shape, const double* scale) {
    variance_shape = share(shape), variance_scale = share(scale), log_gamma_ratio = pack(shape);
    for (Row& row : log_gamma_ratio)
      for (int lane = 0; lane < kLanes; ++lane)
        if (row[lane] > 0) row[lane] = std::lgamma(row[lane] + 0.5) - std::lgamma(row[lane]);
  }

  bool blocked() const { return covariance.size(); }
  int tails() const { return degrees.size(); }
  int scaled_effects(int tail) const {
    int count = tail == noise_tail ? periods : 0;
    for (const Local& local : locals) count += local.tail == tail ? local.rank() : 0;
    return count;
  }
  size_t scale_count() const { return size_t(areas) * tails() + shrunk.size(); }
  int parameters() const { return term_parameters + locals.size() + !shrunk.empty(); }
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

  // `cells` holds `depth` series for each area.
  Rows pack(const double* cells, double padding = 0, size_t depth = 1) const {
    Rows rows(cell_rows() * depth, Row::filled(padding));
    for (size_t i = 0; i < areas * depth; ++i)
      std::copy_n(cells + (order[i / depth] * depth + i % depth) * periods, periods,
                  numbers(&rows[i * groups]));
    return rows;
  }

  Cells share(const double* cells, size_t depth = 1) {
    auto rows = std::make_shared<Cells::Storage>();
    for (const Row& row : pack(cells, 0, depth)) rows->push_back(row.as<float>());
    const auto unused = [](const auto& kept) { return kept.use_count() == 1; };
    shared_.erase(std::remove_if(shared_.begin(), shared_.end(), unused), shared_.end());
    for (const auto& kept : shared_)
      if (kept->size() == rows->size() &&
          !std::memcmp(kept->data(), rows->data(), rows->size() * sizeof(rows->front())))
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
