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

// For the rough ones among sixteen modes of one term. Its columns are the slots, then the betas.
class Coupling {
 public:
  const int term, group;
  Row used{}, smooth{};        // 1 in the lanes of rough modes, and of smooth ones
  Buffer<Floats> information;  // the diagonal of Z'WZ for these modes, in each area

  Coupling(const Problem& p, int term, int group)
      : term(term),
        group(group),
        information(p.areas),
        problem_(p),
        slots_(smooth_slots(p)),
        columns_(slots_.size() + p.betas()),
        first_(std::max(group * kLanes, p.terms[term].smooth_modes)),
        count_(std::min((group + 1) * kLanes, p.periods) - first_),
        values_(p.batches * columns_ * count_),
        tiles_((count_ + Tile::kSeries - 1) / Tile::kSeries * p.periods),
        modes_(count_),
        beta_sums_(p.betas()) {
    for (int lane = 0, mode = group * kLanes; lane < kLanes; ++lane, ++mode) {
      smooth[lane] = mode < p.terms[term].smooth_modes;
      used[lane] = !smooth[lane] && mode < p.periods;
    }
  }

  // `white` holds R times each column of Z in batch b, one after another.
  void set(const Conditional& conditional, int b, const Floats* white) {
    const int periods = problem_.periods, tiles = tiles_.size() / periods;
    const SeriesMap& modes = conditional.priors[term].basis.to_series;
    for (int t = 0; t < periods; ++t) {
      const Floats multiplier = problem_.terms[term].multiplier.rounded(b * periods + t);
      for (int mode = 0; mode < count_; ++mode)
        tiles_[mode / Tile::kSeries * periods + t][mode % Tile::kSeries] =
            multiplier * static_cast<float>(modes.at(t, first_ + mode));
    }
    conditional.noise->whiten(b, tiles_.data(), tiles);
    for (int first = 0; first < count_; first += Tile::kSeries) {
      Tile* const own = &tiles_[first / Tile::kSeries * periods];
      const int count = std::min(Tile::kSeries, count_ - first);
      for (size_t column = 0; column < columns_; ++column) {
        Tile sum{};
        for (int t = 0; t < periods; ++t) sum.add(own[t], white[column * periods + t]);
        Floats* const values = &values_[(b * columns_ + column) * count_ + first];
#pragma GCC unroll 4
        for (int i = 0; i < Tile::kSeries; ++i)
          if (i < count) values[i] = sum[i];
      }
      Tile squares{};
      for (int t = 0; t < periods; ++t)
        for (int i = 0; i < Tile::kSeries; ++i) squares[i] += own[t][i] * own[t][i];
      transpose(&squares[0][0], kLanes, &information[b * kLanes][first_ % kLanes + first], kLanes,
                count, problem_.areas_in(b));
    }
  }

  // Sets the used lanes of `out`, one row for each area, to the product with u's smooth entries.
  void times(const Rows& u, Buffer<Floats>& out) {
    const double *all = numbers(u.data()), *beta = numbers(&u[problem_.beta_offset]);
    const Floats* values = values_.data();
    const auto add = [&](const Row& factor) {
      for (Row& mode : modes_) mode += (values++)->as<double>() * factor;
    };
    for (int b = 0; b < problem_.batches; ++b) {
      std::fill(modes_.begin(), modes_.end(), Row{});
      for (const Slot& slot : slots_) {
        Row own{};
        for (int lane = 0; lane < problem_.areas_in(b); ++lane)
          own[lane] = all[slot.first + (b * kLanes + lane) * slot.stride];
        add(own);
      }
      for (int q = 0; q < problem_.betas(); ++q) add(Row::filled(beta[q]));
      transpose(numbers(modes_.data()), kLanes, &out[b * kLanes][first_ % kLanes], kLanes, count_,
                problem_.areas_in(b));
    }
  }

  // Adds the transposed product with `modes` to the smooth entries of `out`.
  void add_transposed(const Buffer<Floats>& modes, Rows& out) {
    std::fill(beta_sums_.begin(), beta_sums_.end(), Row{});
    const Floats* values = values_.data();
    const auto next_sum = [&] {
      Row sum{};
      for (const Row& mode : modes_) sum += (values++)->as<double>() * mode;
      return sum;
    };
    for (int b = 0; b < problem_.batches; ++b) {
      const int areas = problem_.areas_in(b);
      if (areas < kLanes) std::fill(modes_.begin(), modes_.end(), Row{});
      transpose(reinterpret_cast<const float*>(&modes[b * kLanes]) + first_ % kLanes, kLanes,
                numbers(modes_.data()), kLanes, areas, count_);
      for (const Slot& slot : slots_) {
        const Row sum = next_sum();
        for (int lane = 0; lane < areas; ++lane)
          numbers(out.data())[slot.first + (b * kLanes + lane) * slot.stride] += sum[lane];
      }
      for (Row& sum : beta_sums_) sum += next_sum();
    }
    for (int q = 0; q < problem_.betas(); ++q)
      numbers(&out[problem_.beta_offset])[q] += beta_sums_[q].sum();
  }

 private:
  const Problem& problem_;
  std::vector<Slot> slots_;
  size_t columns_;
  int first_, count_;  // of the rough modes
  Buffer<Floats> values_;
  Buffer<Tile> tiles_;
  Rows modes_, beta_sums_;
};

}  // namespace STFH_TARGET
