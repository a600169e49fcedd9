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
  // Each reads this block's entries of `in` and writes the same entries of `out`.
  virtual double factor_and_solve_lower(const Conditional&, const Rows& in, Rows& out) = 0;
  virtual void solve_lower(const Rows& in, Rows& out) = 0;
  virtual void solve_upper(const Rows& in, Rows& out) = 0;
};

template <int N>
class SmoothBlockOf final : public SmoothBlock {
  using Algebra = BlockAlgebra<N>;
  using Matrix = typename Algebra::Matrix;

 public:
  explicit SmoothBlockOf(const Problem& p)
      : problem_(p),
        terms_(p.terms.size()),
        beta_nodes_((p.betas() + N - 1) / N),
        pattern_(connections()),
        cholesky_(pattern_),
        x_(pattern_.nodes),
        features_(terms_ * p.groups),
        beta_products_(p.betas() * p.betas()) {}

  double factor_and_solve_lower(const Conditional& conditional, const Rows& in,
                                Rows& out) override {
    Matrix edge{};
    for (int k = 0; k < terms_; ++k)
      edge(k, k) = -conditional.priors[k].rho * conditional.priors[k].scale[0][0];
    const auto entry = [&](int row, int column) {
      if (column >= problem_.areas) return among_betas(row, column);
      if (row >= problem_.areas) return beta_with_area(conditional, row, column);
      return row == column ? within_area(conditional, row) : edge;
    };
    std::fill(beta_products_.begin(), beta_products_.end(), Row{});
    double log_determinant;
    solve(in, out, [&] { log_determinant = -cholesky_.factor(entry, x_.data()).total(); });
    return log_determinant;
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

  // Also leaves the area's features for beta_with_area, which the pattern visits next.
  Matrix within_area(const Conditional& conditional, int j) {
    const int groups = problem_.groups;
    Matrix block{};
    for (int k = 0; k < terms_; ++k) {
      const Term& term = problem_.terms[k];
      const TermPrior& prior = conditional.priors[k];
      for (int g = 0; g < groups; ++g) {
        const Row multiplier = term.multiplier[j * groups + g];
        features_[k * groups + g] =
            term.temporal ? multiplier * prior.basis.smoothest[g] : multiplier;
      }
      for (int l = 0; l <= k; ++l) {
        Row sum{};
        for (int g = 0; g < groups; ++g)
          sum += conditional.weight[j * groups + g] * features_[k * groups + g] *
                 features_[l * groups + g];
        block(k, l) = sum.sum();
      }
      block(k, k) = (block(k, k) + prior.scale[0][0] * problem_.degree(term, j)) * kInflation;
    }
    for (int k = terms_; k < N; ++k) block(k, k) = 1;
    return block;
  }

  // Also adds the area to the products for among_betas, which the pattern visits last.
  Matrix beta_with_area(const Conditional& conditional, int node, int j) {
    const int groups = problem_.groups, betas = problem_.betas(),
              first = (node - problem_.areas) * N;
    Matrix block{};
    for (int q = first; q < std::min(first + N, betas); ++q)
      for (int g = 0, i = j * groups; g < groups; ++g, ++i) {
        const Row weighted = conditional.weight[i] * problem_.design[q][i];
        for (int k = 0; k < terms_; ++k)
          block(q - first, k) += (weighted * features_[k * groups + g]).sum();
        for (int r = 0; r <= q; ++r)
          beta_products_[q * betas + r] += weighted * problem_.design[r][i];
      }
    return block;
  }

  Matrix among_betas(int row, int column) const {
    Matrix block{};
    for (int a = 0; a < N; ++a)
      for (int b = 0; b < N; ++b) {
        const int q = (row - problem_.areas) * N + a, r = (column - problem_.areas) * N + b;
        if (r <= q && q < problem_.betas())
          block(a, b) = beta_products_[q * problem_.betas() + r].sum();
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
      visit(x_[problem_.areas + q / N][q % N],
            static_cast<size_t>(problem_.beta_offset) * kLanes + q);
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
  Rows features_, beta_products_;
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
