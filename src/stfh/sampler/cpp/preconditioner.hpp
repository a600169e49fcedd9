// P = L L', an approximation to Q in the time bases. With the smooth block A first,
//
//   Q = | A  C' |    L = | La        0  |
//       | C  R  |        | C La'^-1  Lr |
//
// where La La' = A, and Lr Lr' keeps of R one J x J matrix for each rough mode of each term. So
// the law of the smooth block given the rough modes is exact.
#pragma once

#include "smooth_block.hpp"

namespace STFH_TARGET {

class Preconditioner {
 public:
  explicit Preconditioner(const Problem& p)
      : problem_(p),
        graph_pattern_(p.graph.later),
        diagonal_pattern_(LaterNeighbours(p.areas)),
        products_(p),
        smooth_(make_smooth_block(p)),
        x_(p.areas),
        scratch_(p.effect_rows()) {
    for (const Coupling& modes : products_.couplings)
      rough_.emplace_back(p.terms[modes.term].spatial ? graph_pattern_ : diagonal_pattern_);
  }
  Preconditioner(const Preconditioner&) = delete;

  // Factors P and sets out = L^-1 in. Returns log det L, which is not finite on failure.
  // Here and below, `in` and `out` must be different vectors.
  double factor_and_solve_lower(const Conditional& conditional, const Rows& in, Rows& out) {
    products_.set(conditional);
    double log_determinant = smooth_->factor_and_solve_lower(conditional, products_, in, out);
    finish_lower(in, out, [&](size_t r) { log_determinant += factor_rough(conditional, r); });
    return log_determinant;
  }

  // out = L^-1 in
  void solve_lower(const Rows& in, Rows& out) {
    smooth_->solve_lower(in, out);
    finish_lower(in, out, [&](size_t r) { rough_[r].solve_lower(x_.data()); });
  }

  // The same when the smooth entries of `in` are zero. Those of `out` must be so already.
  void solve_rough_lower(const Rows& in, Rows& out) {
    for (size_t r = 0; r < rough_.size(); ++r) {
      const Coupling& modes = products_.couplings[r];
      for (int j = 0; j < problem_.areas; ++j)
        x_[j] = in[row_of(modes, j)].where(modes.used).as<float>();
      rough_[r].solve_lower(x_.data());
      for (int j = 0; j < problem_.areas; ++j) out[row_of(modes, j)] = x_[j].as<double>();
    }
  }

  void clear_smooth(Rows& entries) { smooth_->clear(entries); }

  // out = L'^-1 in
  void solve_upper(const Rows& in, Rows& out) {
    if (rough_.empty()) return smooth_->solve_upper(in, out);
    smooth_->clear(scratch_);
    for (size_t r = 0; r < rough_.size(); ++r) {
      Coupling& coupling = products_.couplings[r];
      for (int j = 0; j < problem_.areas; ++j) x_[j] = in[row_of(coupling, j)].as<float>();
      rough_[r].solve_upper(x_.data());
      for (int j = 0; j < problem_.areas; ++j) out[row_of(coupling, j)] = x_[j].as<double>();
      coupling.add_transposed(x_, scratch_);
    }
    smooth_->solve_upper_less(in, scratch_, out);
  }

 private:
  // Single precision halves the memory traffic. Rounding changes only which P is used.
  using LaneCholesky = Cholesky<LaneAlgebra<float>>;

  // Keeps D - rho W diagonally dominant in single precision.
  static constexpr double kMaxRho = 1 - 1e-6;

  int row_of(const Coupling& modes, int j) const {
    return problem_.terms[modes.term].offset + modes.group + j * problem_.groups;
  }

  // The lanes that are not used hold the identity.
  double factor_rough(const Conditional& conditional, size_t r) {
    const Coupling& modes = products_.couplings[r];
    const Term& term = problem_.terms[modes.term];
    const TermPrior& prior = conditional.priors[modes.term];
    const Row scale = prior.scale[modes.group], used = modes.used, unused = Row::filled(1) - used;
    const Floats edge = (scale * used * -std::min(prior.rho, kMaxRho)).as<float>();
    const auto entry = [&](int row, int column) {
      if (row != column) return edge;
      const Row data = modes.information[row].as<double>();
      return ((data + scale * problem_.degree(term, row)) * used + unused).as<float>();
    };
    return -rough_[r].factor(entry, x_.data()).total();
  }

  // With the smooth entries of `out` done, passes each group of rough modes through x_, which
  // `solve` works on.
  template <class Solve>
  void finish_lower(const Rows& in, Rows& out, Solve solve) {
    if (!rough_.empty()) smooth_->solve_upper(out, scratch_);
    for (size_t r = 0; r < rough_.size(); ++r) {
      Coupling& coupling = products_.couplings[r];
      const Row used = coupling.used, smooth = coupling.smooth;
      coupling.times(scratch_, x_);
      for (int j = 0; j < problem_.areas; ++j)
        x_[j] = (in[row_of(coupling, j)] - x_[j].as<double>()).where(used).as<float>();
      solve(r);
      for (int j = 0; j < problem_.areas; ++j) {
        Row& row = out[row_of(coupling, j)];
        row = row.where(smooth) + x_[j].as<double>();
      }
    }
  }

  const Problem& problem_;
  Pattern graph_pattern_, diagonal_pattern_;
  DataProducts products_;
  std::unique_ptr<SmoothBlock> smooth_;
  std::vector<LaneCholesky> rough_;
  Buffer<Floats> x_;
  Rows scratch_;
};

}  // namespace STFH_TARGET
