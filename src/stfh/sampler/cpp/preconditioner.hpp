// P = L L', the block diagonal of Q in the time bases: one smooth block, and a J x J matrix for
// every other time mode of every term.
#pragma once

#include "smooth_block.hpp"

namespace STFH_TARGET {

class Preconditioner {
 public:
  explicit Preconditioner(const Problem& p)
      : problem_(p),
        graph_pattern_(p.graph.later),
        diagonal_pattern_(LaterNeighbours(p.areas)),
        smooth_(make_smooth_block(p)),
        x_(p.areas) {
    for (size_t k = 0; k < p.terms.size(); ++k)
      for (int g = 0; p.terms[k].temporal && g < p.groups; ++g)
        rough_.push_back({static_cast<int>(k), g,
                          LaneCholesky(p.terms[k].spatial ? graph_pattern_ : diagonal_pattern_)});
  }
  Preconditioner(const Preconditioner&) = delete;

  // Factors P and sets out = L^-1 in. Returns log det L, which is not finite on failure.
  // Here and below, `in` and `out` must be different vectors.
  double factor_and_solve_lower(const Conditional& conditional, const Rows& in, Rows& out) {
    double log_determinant = 0;
    each_rough(in, out, [&](Rough& rough) { log_determinant += factor_rough(conditional, rough); });
    return log_determinant + smooth_->factor_and_solve_lower(conditional, in, out);
  }

  // out = L^-1 in
  void solve_lower(const Rows& in, Rows& out) {
    each_rough(in, out, [&](Rough& rough) { rough.cholesky.solve_lower(x_.data()); });
    smooth_->solve_lower(in, out);
  }

  // out = L'^-1 in
  void solve_upper(const Rows& in, Rows& out) {
    each_rough(in, out, [&](Rough& rough) { rough.cholesky.solve_upper(x_.data()); });
    smooth_->solve_upper(in, out);
  }

 private:
  // Single precision halves the memory traffic. Rounding changes only which P is used.
  using LaneCholesky = Cholesky<LaneAlgebra<float>>;
  using Lanes = LaneCholesky::Matrix;
  // Sixteen modes of one term.
  struct Rough {
    int term, group;
    LaneCholesky cholesky;
  };

  // Keeps D - rho W diagonally dominant in single precision.
  static constexpr double kMaxRho = 1 - 1e-5;

  double factor_rough(const Conditional& conditional, Rough& rough) {
    const Term& term = problem_.terms[rough.term];
    const TermPrior& prior = conditional.priors[rough.term];
    Row used{};  // the smooth modes' lanes and the padding hold the identity
    for (int lane = 0, mode = rough.group * kLanes; lane < kLanes; ++lane, ++mode)
      used[lane] = mode >= term.smooth_modes && mode < problem_.periods;
    const Row scale = prior.scale[rough.group], unused = Row::filled(1) - used;
    const Lanes edge = (scale * used * -std::min(prior.rho, kMaxRho)).as<float>();
    const auto entry = [&](int row, int column) {
      if (row != column) return edge;
      const Row data =
          conditional.noise.mode_information(row, term.multiplier, prior.basis, rough.group);
      return ((data + scale * problem_.degree(term, row)) * used + unused).as<float>();
    };
    return -rough.cholesky.factor(entry, x_.data()).total();
  }

  // Passes each group of modes through x_, which `solve` works on.
  template <class Solve>
  void each_rough(const Rows& in, Rows& out, Solve solve) {
    for (Rough& rough : rough_) {
      const int first = problem_.terms[rough.term].offset + rough.group, stride = problem_.groups;
      for (int j = 0; j < problem_.areas; ++j) x_[j] = in[first + j * stride].template as<float>();
      solve(rough);
      for (int j = 0; j < problem_.areas; ++j)
        out[first + j * stride] = x_[j].template as<double>();
    }
  }

  const Problem& problem_;
  Pattern graph_pattern_, diagonal_pattern_;
  std::unique_ptr<SmoothBlock> smooth_;
  std::vector<Rough> rough_;
  std::vector<Lanes> x_;
};

}  // namespace STFH_TARGET
