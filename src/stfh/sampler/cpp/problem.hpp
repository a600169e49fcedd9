// The data and structure of one model, in the sampler's layout. Shared, read-only, by all chains.
#pragma once

#include <cstring>
#include <memory>
#include <utility>

#include "graph.hpp"
#include "triangle.hpp"

namespace STFH_TARGET {

// A read-only array of cells. The sweep is limited by memory traffic, so these are held in single
// precision, and equal ones share their storage.
class Cells {
 public:
  using Storage = Buffer<Floats>;

  Cells() = default;
  explicit Cells(std::shared_ptr<const Storage> rows)
      : rows_(std::move(rows)), first_(rows_->data()) {}

  size_t size() const { return rows_ ? rows_->size() : 0; }
  STFH_INLINE Row operator[](size_t i) const { return first_[i].as<double>(); }
  STFH_INLINE const Floats& rounded(size_t i) const { return first_[i]; }
  STFH_INLINE double operator()(size_t i, int lane) const { return first_[i][lane]; }

 private:
  std::shared_ptr<const Storage> rows_;
  const Floats* first_ = nullptr;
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
  std::vector<std::vector<double>> curves;
  std::vector<double> covariance;  // the lower triangle of the sum of their outer products
  Cells multiplier;
  int tail;  // which of an area's scales multiplies its variance, or -1

  int rank() const { return curves.size(); }
};

// Sixteen knots for each scale, in a table by the logs of two variances.
struct ScaleMap {
  std::vector<int> entries;  // of theta: for each tail, that of the rows and that of the columns
  std::vector<double> first, steps;  // their first values, and from one to the next
  int rows = 0, columns = 0;
  Buffer<float> log_scales;  // by tail, area, knot, row and column; empty where the scales stay
};

// Areas are in elimination order, in batches of sixteen. Cell arrays have a row for each batch and
// period, padded with zeros. An effects vector holds each term's coefficients (`groups` rows of
// time modes for each area, or one number for each) and then beta. theta holds log variances and
// logit correlations: for epsilon, the terms, the local effects and the shrunk betas.
struct Problem {
  int areas, batches, periods, groups;
  std::vector<int> order;  // the caller's index of each area
  std::vector<double> times;
  std::vector<double> typical_root, typical_inverse_root;  // TimeBasis's R and its inverse
  Graph graph;

  Cells response, observed, noise_scale;  // var(epsilon) = sigma2_eps * noise_scale
  Cells variance_shape, variance_scale;   // inverse-gamma priors; empty for known variances
  Rows log_gamma_ratio;                   // log Gamma(shape + 1/2) / Gamma(shape)
  std::vector<Cells> design;
  std::vector<Term> terms;

  // With correlated sampling errors: the lower triangles of each area's covariance and its root.
  Cells covariance, root;
  std::vector<Local> locals;
  std::vector<double> degrees;  // of freedom of each tail
  int noise_tail = -1;
  ScaleMap scale_map;
  std::vector<bool> erratic;  // areas whose scales jump in every sweep
  std::vector<int> shrunk;    // betas that share a random variance, each with a scale of its own
  double shrunk_degrees = 1;

  double beta_precision = 0, logit_bound = 0;
  std::vector<double> prior_shape, prior_scale, prior_rate;  // by position in theta
  std::vector<double> car_series;  // Chebyshev series of log det (D - rho W) in logit rho

  int beta_offset = 0, term_parameters = 1;

  Problem(std::vector<int> order, std::vector<double> times, const int* edges, int edge_count)
      : areas(order.size()),
        batches(rows_for(areas)),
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
    beta_offset += temporal ? areas * groups : batches;
    term_parameters += 1 + spatial + temporal + shapes.size();
  }

  void add_local(const std::vector<std::vector<double>>& curves, const double* multiplier,
                 int tail) {
    Local local{curves, std::vector<double>(triangle_size(periods)), share(multiplier), tail};
    for (const auto& curve : curves)
      for (int s = 0, i = 0; s < periods; ++s)
        for (int t = 0; t <= s; ++t) local.covariance[i++] += curve[s] * curve[t];
    locals.push_back(std::move(local));
  }

  void set_variance_prior(const double* shape, const double* scale) {
    variance_shape = share(shape), variance_scale = share(scale);
    log_gamma_ratio.assign(cell_rows(), Row{});
    pack(shape, periods, log_gamma_ratio);
    for (Row& row : log_gamma_ratio)
      for (int lane = 0; lane < kLanes; ++lane)
        if (row[lane] > 0) row[lane] = std::lgamma(row[lane] + 0.5) - std::lgamma(row[lane]);
  }

  bool blocked() const { return covariance.size(); }
  int tails() const { return degrees.size(); }
  size_t scale_count() const { return size_t(areas) * tails() + shrunk.size(); }
  int parameters() const { return term_parameters + locals.size() + !shrunk.empty(); }
  int cell_rows() const { return batches * periods; }
  int areas_in(int batch) const { return std::min(kLanes, areas - batch * kLanes); }
  int betas() const { return design.size(); }
  int effect_rows() const { return beta_offset + rows_for(betas()); }
  double degree(const Term& term, int j) const { return term.spatial ? graph.degree(j) : 1; }

  // The length of an effects vector in the caller's layout: (J, T) or (J,) a term, then beta.
  size_t effect_count() const {
    size_t count = betas();
    for (const Term& term : terms) count += term.temporal ? areas * periods : areas;
    return count;
  }

  // The caller's array holds `length` numbers for each area. Padding is left as it is.
  template <class Packs>
  void pack(const double* values, size_t length, Packs& rows) const {
    for (int j = 0; j < areas; ++j)
      for (size_t i = 0; i < length; ++i)
        rows[j / kLanes * length + i][j % kLanes] = values[order[j] * length + i];
  }

  template <class Number>
  void unpack(const Rows& rows, size_t length, Number* values) const {
    for (int j = 0; j < areas; ++j)
      for (size_t i = 0; i < length; ++i)
        values[order[j] * length + i] = rows[j / kLanes * length + i][j % kLanes];
  }

  Cells share(const double* cells) { return share(cells, periods); }

  Cells share(const double* values, size_t length) {
    auto rows = std::make_shared<Cells::Storage>(batches * length);
    pack(values, length, *rows);
    const auto unused = [](const auto& kept) { return kept.use_count() == 1; };
    shared_.erase(std::remove_if(shared_.begin(), shared_.end(), unused), shared_.end());
    for (const auto& kept : shared_)
      if (kept->size() == rows->size() &&
          !std::memcmp(kept->data(), rows->data(), rows->size() * sizeof(rows->front())))
        return Cells(kept);
    return Cells(shared_.emplace_back(std::move(rows)));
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
