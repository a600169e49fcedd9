// The exact block of the approximate precision: beta and the smooth modes of every term, which
// are confounded with one another. Each area is a node with one slot per mode; beta fills extra
// nodes that touch every area.
#pragma once

#include <memory>
#include <stdexcept>

#include "data_products.hpp"

namespace STFH_TARGET {

class SmoothBlock {
 public:
  virtual ~SmoothBlock() = default;
  // Each reads this block's entries of `in` and writes the same entries of `out`.
  virtual double factor_and_solve_lower(const Conditional&, const DataProducts&, const Rows& in,
                                        Rows& out) = 0;
  virtual void solve_lower(const Rows& in, Rows& out) = 0;
  virtual void solve_upper(const Rows& in, Rows& out) = 0;
  // out = L'^-1 (in - L^-1 pull)
  virtual void solve_upper_less(const Rows& in, const Rows& pull, Rows& out) = 0;
  virtual void clear(Rows& out) = 0;
};

template <int N>
class SmoothBlockOf final : public SmoothBlock {
  using Algebra = BlockAlgebra<N>;
  using Matrix = typename Algebra::Matrix;

 public:
  explicit SmoothBlockOf(const Problem& p)
      : problem_(p),
        slots_(smooth_slots(p)),
        used_(slots_.size()),
        beta_nodes_((p.betas() + N - 1) / N),
        pattern_(connections()),
        cholesky_(pattern_),
        x_(pattern_.nodes) {}

  double factor_and_solve_lower(const Conditional& conditional, const DataProducts& products,
                                const Rows& in, Rows& out) override {
    Matrix edge{};
    for (int k = 0; k < used_; ++k)
      edge(k, k) = -conditional.priors[slots_[k].term].rho * prior_scale(conditional, k);
    const auto entry = [&](int row, int column) {
      if (column >= problem_.areas) return among_betas(conditional, products, row, column);
      if (row >= problem_.areas) return beta_with_area(products, row, column);
      return row == column ? within_area(conditional, products, row) : edge;
    };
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
  void solve_upper_less(const Rows& in, const Rows& pull, Rows& out) override {
    solve(pull, out, [&] {
      cholesky_.solve_lower(x_.data());
      each_entry([&](double& slot, size_t at) { slot = numbers(in.data())[at] - slot; });
      cholesky_.solve_upper(x_.data());
    });
  }
  void clear(Rows& out) override {
    each_entry([&](double&, size_t at) { numbers(out.data())[at] = 0; });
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

  double prior_scale(const Conditional& conditional, int k) const {
    return numbers(conditional.priors[slots_[k].term].scale.data())[slots_[k].mode];
  }

  Matrix within_area(const Conditional& conditional, const DataProducts& products, int j) const {
    Matrix block{};
    for (int k = 0; k < used_; ++k) {
      for (int l = 0; l <= k; ++l) block(k, l) = products.in_area(j, k, l);
      block(k, k) +=
          prior_scale(conditional, k) * problem_.degree(problem_.terms[slots_[k].term], j);
      block(k, k) *= kInflation;
    }
    for (int k = used_; k < N; ++k) block(k, k) = 1;
    return block;
  }

  Matrix beta_with_area(const DataProducts& products, int node, int j) const {
    const int first = (node - problem_.areas) * N;
    Matrix block{};
    for (int q = first; q < std::min(first + N, problem_.betas()); ++q)
      for (int k = 0; k < used_; ++k) block(q - first, k) = products.in_area(j, used_ + q, k);
    return block;
  }

  Matrix among_betas(const Conditional& conditional, const DataProducts& products, int row,
                     int column) const {
    Matrix block{};
    for (int a = 0; a < N; ++a)
      for (int b = 0; b < N; ++b) {
        const int q = (row - problem_.areas) * N + a, r = (column - problem_.areas) * N + b;
        if (r <= q && q < problem_.betas()) block(a, b) = products.among_betas(q, r);
        const double prior =
            q < problem_.betas() ? numbers(conditional.beta_precision.data())[q] : 1;
        if (q == r) block(a, b) = (block(a, b) + prior) * kInflation;
      }
    return block;
  }

  // Calls visit(slot of x_, position in an effects vector) for each entry of this block.
  template <class Visit>
  void each_entry(Visit visit) {
    for (int j = 0; j < problem_.areas; ++j)
      for (int k = 0; k < used_; ++k) visit(x_[j][k], slots_[k].first + j * slots_[k].stride);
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
  std::vector<Slot> slots_;
  int used_, beta_nodes_;
  Pattern pattern_;
  Cholesky<Algebra> cholesky_;
  std::vector<typename Algebra::Vector> x_;
};

inline std::unique_ptr<SmoothBlock> make_smooth_block(const Problem& problem) {
  const size_t slots = smooth_slots(problem).size();
  if (slots <= 1) return std::make_unique<SmoothBlockOf<1>>(problem);
  if (slots <= 2) return std::make_unique<SmoothBlockOf<2>>(problem);
  if (slots <= 3) return std::make_unique<SmoothBlockOf<3>>(problem);
  if (slots <= 4) return std::make_unique<SmoothBlockOf<4>>(problem);
  if (slots <= 8) return std::make_unique<SmoothBlockOf<8>>(problem);
  if (slots <= 32) return std::make_unique<SmoothBlockOf<32>>(problem);
  throw std::invalid_argument("at most 32 smooth modes fit the block");
}

}  // namespace STFH_TARGET
