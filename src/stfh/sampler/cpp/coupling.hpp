// The part of Q that joins the rough time modes to the smooth block. It comes from the data alone,
// so it links an area's rough modes only to its own smooth modes and to beta.
#pragma once

#include "conditional.hpp"

namespace STFH_TARGET {

// One smooth mode of one term.
struct Slot {
  int term, mode;
  size_t first, stride;  // area j's is number first + j stride of an effects vector
};

inline std::vector<Slot> smooth_slots(const Problem& p) {
  std::vector<Slot> slots;
  for (size_t k = 0; k < p.terms.size(); ++k) {
    const Term& term = p.terms[k];
    const size_t stride = term.temporal ? p.groups * kLanes : 1;
    for (int mode = 0; mode < term.smooth_modes; ++mode)
      slots.push_back({static_cast<int>(k), mode, size_t(term.offset) * kLanes + mode, stride});
  }
  return slots;
}

// For sixteen modes of one term. Its columns are the slots, then the betas.
class Coupling {
 public:
  using Lanes = Pack<float, kLanes>;
  const int term, group;
  Row used{}, smooth{};  // 1 in the lanes of rough modes, and of smooth ones

  Coupling(const Problem& p, int term, int group)
      : term(term),
        group(group),
        problem_(p),
        slots_(smooth_slots(p)),
        columns_(slots_.size() + p.betas()),
        values_(p.areas * columns_),
        series_(p.groups),
        beta_sums_(p.betas()) {
    for (int lane = 0, mode = group * kLanes; lane < kLanes; ++lane, ++mode) {
      smooth[lane] = mode < p.terms[term].smooth_modes;
      used[lane] = !smooth[lane] && mode < p.periods;
    }
  }

  // `weighted` is W times that column of Z, in area j.
  STFH_INLINE void set(const Conditional& conditional, int j, int column, const Row* weighted) {
    for (int g = 0; g < problem_.groups; ++g)
      series_[g] = problem_.terms[term].multiplier[j * problem_.groups + g] * weighted[g];
    const Row modes = conditional.priors[term].basis.transposed.times(series_.data(), group);
    values_[j * columns_ + column] = (modes * used).as<float>();
  }

  // Area j of the product with the smooth entries of u.
  STFH_INLINE Row times(const Rows& u, int j) const {
    const Lanes* column = &values_[j * columns_];
    const double *all = numbers(u.data()), *beta = numbers(&u[problem_.beta_offset]);
    Row sum{};
    for (const Slot& slot : slots_)
      sum += (column++)->as<double>() * all[slot.first + j * slot.stride];
    for (int q = 0; q < problem_.betas(); ++q) sum += column[q].as<double>() * beta[q];
    return sum;
  }

  // Adds the transposed product with `modes` to the smooth entries of `out`.
  void add_transposed(const std::vector<Lanes>& modes, Rows& out) {
    std::fill(beta_sums_.begin(), beta_sums_.end(), Row{});
    const Lanes* column = values_.data();
    for (int j = 0; j < problem_.areas; ++j) {
      const Row own = modes[j].as<double>();
      for (const Slot& slot : slots_)
        numbers(out.data())[slot.first + j * slot.stride] += ((column++)->as<double>() * own).sum();
      for (Row& sum : beta_sums_) sum += (column++)->as<double>() * own;
    }
    for (int q = 0; q < problem_.betas(); ++q)
      numbers(&out[problem_.beta_offset])[q] += beta_sums_[q].sum();
  }

 private:
  const Problem& problem_;
  std::vector<Slot> slots_;
  size_t columns_;
  std::vector<Lanes> values_;
  Rows series_, beta_sums_;
};

}  // namespace STFH_TARGET
