// The parts of Z'WZ that the approximate precision keeps, in one pass over the batches.
#pragma once

#include "coupling.hpp"

namespace STFH_TARGET {

// Its columns of Z are the slots, then the betas.
class DataProducts {
 public:
  const std::vector<Slot> slots;
  std::vector<Coupling> couplings;

  explicit DataProducts(const Problem& p)
      : slots(smooth_slots(p)),
        problem_(p),
        columns_(slots.size() + p.betas()),
        features_(columns_ * p.periods),
        rounded_(features_.size()),
        by_area_(p.batches * columns_ * slots.size()),
        among_betas_(triangle_size(p.betas())) {
    for (size_t k = 0; k < p.terms.size(); ++k)
      if (p.terms[k].temporal && p.terms[k].smooth_modes < p.periods)
        for (int g = 0; g < p.groups; ++g) couplings.emplace_back(p, k, g);
  }

  void set(const Conditional& conditional) {
    const int periods = problem_.periods, used = slots.size();
    std::fill(among_betas_.begin(), among_betas_.end(), Row{});
    for (int b = 0; b < problem_.batches; ++b) {
      for (int c = 0; c < columns_; ++c) {
        set_feature(conditional, b, c);
        Row* const white = &features_[c * periods];
        conditional.noise->whiten(b, white);
        for (int t = 0; t < periods; ++t) rounded_[c * periods + t] = white[t].as<float>();
        for (int other = 0; other <= c; ++other) {
          Row sum{};
          for (int t = 0; t < periods; ++t) sum += white[t] * features_[other * periods + t];
          if (other < used)
            by_area_[(size_t(b) * columns_ + c) * used + other] = sum;
          else
            among_betas_[triangle_size(c - used) + other - used] += sum;
        }
      }
      for (Coupling& coupling : couplings) coupling.set(conditional, b, rounded_.data());
    }
  }

  // Of a column with a slot that is no later than it, in area j.
  STFH_INLINE double in_area(int j, int column, int slot) const {
    return by_area_[(size_t(j / kLanes) * columns_ + column) * slots.size() + slot][j % kLanes];
  }
  // For r <= q.
  double among_betas(int q, int r) const { return among_betas_[triangle_size(q) + r].sum(); }

 private:
  void set_feature(const Conditional& conditional, int b, size_t column) {
    const int periods = problem_.periods;
    Row* const feature = &features_[column * periods];
    const bool beta = column >= slots.size();
    const Cells& cells = beta ? problem_.design[column - slots.size()]
                              : problem_.terms[slots[column].term].multiplier;
    for (int t = 0; t < periods; ++t) feature[t] = cells[b * periods + t];
    if (beta || !problem_.terms[slots[column].term].temporal) return;
    const SeriesMap& modes = conditional.priors[slots[column].term].basis.to_series;
    for (int t = 0; t < periods; ++t) feature[t] = feature[t] * modes.at(t, slots[column].mode);
  }

  const Problem& problem_;
  const int columns_;
  Rows features_;
  Buffer<Floats> rounded_;
  Rows by_area_, among_betas_;
};

}  // namespace STFH_TARGET
