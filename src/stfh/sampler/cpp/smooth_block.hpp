// The exact block of the approximate precision: beta and the smoothest mode of every term, which
// are confounded with one another. Each area is a node with one slot per term; beta fills extra
// nodes that touch every area.
#pragma once

#include <memory>
#include <stdexcept>

#include "conditional.hpp"

namespace STFH_TARGET {

class SmoothBlock {
 public:
  virtual ~SmoothBlock() = default;
  virtual double factor(const Conditional& conditional) = 0;
  // Both read this block's entries of `in` and write the same entries of `out`.
  virtual void solve_lower(const Rows& in, Rows& out) = 0;
  virtual void solve_upper(const Rows& in, Rows& out) = 0;
};

template <int N>
class SmoothBlockOf final : public SmoothBlock {
  using Algebra = BlockAlgebra<N>;
  using Matrix = typename Algebra::Matrix;

 public:
  explicit SmoothBlockOf(const Problem& p)
      : problem_(p), terms_(p.terms.size()), beta_nodes_((p.betas() + N - 1) / N),
        pattern_(connections()), cholesky_(pattern_), x_(pattern_.nodes),
        features_(terms_ * p.groups) {}

  double factor(const Conditional& conditional) override {
    Matrix edge{};
    for (int k = 0; k < terms_; ++k)
      edge(k, k) = -conditional.priors[k].rho * conditional.priors[k].scale[0][0];
    return -cholesky_.factor([&](int row, int column) {
      if (column >= problem_.areas) return among_betas(conditional, row, column);
      if (row >= problem_.areas) return beta_with_area(conditional, row, column);
      return row == column ? within_area(conditional, row) : edge;
    }).total();
  }

  void solve_lower(const Rows& in, Rows& out) override {
    solve(in, out, [&] { cholesky_.solve_lower(x_.data()); });
  }
  void solve_upper(const Rows& in, Rows& out) override {
    solve(in, out, [&] { cholesky_.solve_upper(x_.data()); });
  }

 private:
  // Keeps the factor positive definite under rounding when a correlation is almost 1.
  static constexpr double kInflation = 1 + 1e-13;

  LaterNeighbours connections() const {
    const bool spatial = std::any_of(problem_.terms.begin(), problem_.terms.end(),
                                     [](const Term& term) { return term.spatial; });
    LaterNeighbours later = spatial ? problem_.graph.later : LaterNeighbours(problem_.areas);
    const int nodes = problem_.areas + beta_nodes_;
    later.resize(nodes);
    for (int j = 0; j < nodes; ++j)
      for (int i = std::max(j + 1, problem_.areas); i < nodes; ++i) later[j].push_back(i);
    return later;
  }

  STFH_INLINE double weighted_dot(const Row* weight, const Row* a, const Row* b, int rows) const {
    Row sum{};
    for (int g = 0; g < rows; ++g) sum += weight[g] * a[g] * b[g];
    return sum.sum();
  }

  // Also leaves the area's features for beta_with_area, which the pattern visits next.
  Matrix within_area(const Conditional& conditional, int j) {
    const int groups = problem_.groups;
    Matrix block{};
    for (int k = 0; k < terms_; ++k) {
      const Term& term = problem_.terms[k];
      const TermPrior& prior = conditional.priors[k];
      for (int g = 0; g < groups; ++g) {
        const Row& multiplier = term.multiplier[j * groups + g];
        features_[k * groups + g] =
            term.temporal ? multiplier * prior.basis.smoothest[g] : multiplier;
      }
      for (int l = 0; l <= k; ++l)
        block(k, l) = weighted_dot(&conditional.weight[j * groups], &features_[k * groups],
                                   &features_[l * groups], groups);
      block(k, k) = (block(k, k) + prior.scale[0][0] * problem_.degree(term, j)) * kInflation;
    }
    for (int k = terms_; k < N; ++k) block(k, k) = 1;
    return block;
  }

  Matrix beta_with_area(const Conditional& conditional, int node, int j) const {
    const int groups = problem_.groups, first = (node - problem_.areas) * N;
    Matrix block{};
    for (int q = first; q < std::min(first + N, problem_.betas()); ++q)
      for (int k = 0; k < terms_; ++k)
        block(q - first, k) = weighted_dot(&conditional.weight[j * groups], &features_[k * groups],
                                           &problem_.design[q][j * groups], groups);
    return block;
  }

  Matrix among_betas(const Conditional& conditional, int row, int column) const {
    Matrix block{};
    for (int a = 0; a < N; ++a)
      for (int b = 0; b < N; ++b) {
        const int q = (row - problem_.areas) * N + a, r = (column - problem_.areas) * N + b;
        if (r <= q && q < problem_.betas())
          block(a, b) = weighted_dot(conditional.weight.data(), problem_.design[q].data(),
                                     problem_.design[r].data(), problem_.cell_rows());
        if (q == r) block(a, b) = (block(a, b) + problem_.beta_precision) * kInflation;
      }
    return block;
  }

  // Calls visit(slot of x_, position in an effects vector) for each entry of this block.
  template <class Visit>
  void each_entry(Visit visit) {
    for (int k = 0; k < terms_; ++k) {
      const Term& term = problem_.terms[k];
      const size_t stride = term.temporal ? problem_.groups * kLanes : 1;
      const size_t first = static_cast<size_t>(term.offset) * kLanes;
      for (int j = 0; j < problem_.areas; ++j) visit(x_[j][k], first + j * stride);
    }
    for (int q = 0; q < problem_.betas(); ++q)
      visit(x_[problem_.areas + q / N][q % N], static_cast<size_t>(problem_.beta_offset) * kLanes + q);
  }

  template <class Solve>
  void solve(const Rows& in, Rows& out, Solve run) {
    std::fill(x_.begin(), x_.end(), typename Algebra::Vector{});
    each_entry([&](double& slot, size_t at) { slot = numbers(in.data())[at]; });
    run();
    each_entry([&](double& slot, size_t at) { numbers(out.data())[at] = slot; });
  }

  const Problem& problem_;
  int terms_, beta_nodes_;
  Pattern pattern_;
  Cholesky<Algebra> cholesky_;
  std::vector<typename Algebra::Vector> x_;
  Rows features_;
};

inline std::unique_ptr<SmoothBlock> make_smooth_block(const Problem& problem) {
  const size_t terms = problem.terms.size();
  if (terms <= 1) return std::make_unique<SmoothBlockOf<1>>(problem);
  if (terms <= 2) return std::make_unique<SmoothBlockOf<2>>(problem);
  if (terms <= 3) return std::make_unique<SmoothBlockOf<3>>(problem);
  if (terms <= 4) return std::make_unique<SmoothBlockOf<4>>(problem);
  if (terms <= 8) return std::make_unique<SmoothBlockOf<8>>(problem);
  if (terms <= 32) return std::make_unique<SmoothBlockOf<32>>(problem);
  throw std::invalid_argument("at most 32 terms may vary");
}

}  // namespace STFH_TARGET
