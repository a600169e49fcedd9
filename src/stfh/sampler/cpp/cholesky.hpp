// Left-looking supernodal Cholesky factorisation and triangular solves, over any entry algebra.
#pragma once

#include "algebra.hpp"
#include "pattern.hpp"

namespace STFH_TARGET {

template <class Algebra>
class Cholesky {
 public:
  using Matrix = typename Algebra::Matrix;
  using Vector = typename Algebra::Vector;

  explicit Cholesky(const Pattern& pattern)
      : pattern_(pattern), values_(pattern.size), local_row_(pattern.nodes) {}

  // Factors the matrix whose lower triangle is entry(row, column). Returns log det L^-1, which
  // is not finite when the matrix is not positive definite. Any x is solved as by solve_lower,
  // while each panel is still in the cache.
  template <class EntryAt>
  typename Algebra::LogDeterminant factor(EntryAt entry, Vector* x = nullptr) {
    typename Algebra::LogDeterminant inverse_determinant;
    int next_entry = 0, next_update = 0;
    for (const auto& panel : pattern_.panels) {
      Matrix* values = &values_[panel.values];
      std::fill_n(values, panel.width * panel.height, Matrix{});
      for (; next_entry < panel.entries_end; ++next_entry) {
        const auto& at = pattern_.entries[next_entry];
        values[at.place] = entry(at.row, at.column);
      }
      const int* rows = &pattern_.rows[panel.rows];
      for (int i = 0; i < panel.height; ++i) local_row_[rows[i]] = i;
      for (; next_update < panel.updates_end; ++next_update)
        apply(pattern_.updates[next_update], values, panel);
      for (int c = 0; c < panel.width; ++c) {
        finish_column(values, panel, c);
        inverse_determinant.add(values[c * panel.width + c]);
      }
      if (x) substitute(panel, x);
    }
    return inverse_determinant;
  }

  // x <- L^-1 x
  void solve_lower(Vector* x) const {
    for (const auto& panel : pattern_.panels) substitute(panel, x);
  }

  // x <- L'^-1 x
  void solve_upper(Vector* x) const {
    for (auto panel = pattern_.panels.rbegin(); panel != pattern_.panels.rend(); ++panel) {
      int end = panel->width;
      for (; end >= 4; end -= 4) solve_columns<4>(*panel, end - 4, x);
      if (end >= 2) solve_columns<2>(*panel, end -= 2, x);
      if (end == 1) solve_columns<1>(*panel, 0, x);
    }
  }

 private:
  using Panel = Pattern::Panel;
  static constexpr int kRows = Algebra::kTileRows;

  STFH_INLINE void substitute(const Panel& panel, Vector* x) const {
    const Matrix* row = &values_[panel.values];
    const int* rows = &pattern_.rows[panel.rows];
    Vector* own = x + panel.first;
    for (int i = 0; i < panel.width; ++i, row += panel.width) {
      Vector rest = own[i];
      for (int k = 0; k < i; ++k) rest -= Algebra::times(row[k], own[k]);
      own[i] = Algebra::times(row[i], rest);
    }
    for (int i = panel.width; i < panel.height; ++i, row += panel.width) {
      Vector rest = x[rows[i]];
      for (int k = 0; k < panel.width; ++k) rest -= Algebra::times(row[k], own[k]);
      x[rows[i]] = rest;
    }
  }

  template <int Count>
  STFH_INLINE void solve_columns(const Panel& panel, int first, Vector* x) const {
    const Matrix* values = &values_[panel.values] + first;
    const int* rows = &pattern_.rows[panel.rows];
    Vector* own = x + panel.first + first;
    Vector rest[Count];
    for (int c = 0; c < Count; ++c) rest[c] = own[c];
    for (int i = panel.height - 1; i >= first + Count; --i)
      for (int c = 0; c < Count; ++c)
        rest[c] -= Algebra::transposed_times(values[i * panel.width + c], x[rows[i]]);
    for (int i = Count - 1; i >= 0; --i) {
      const Matrix* row = values + (first + i) * panel.width;
      own[i] = Algebra::transposed_times(row[i], rest[i]);
      for (int c = 0; c < i; ++c) rest[c] -= Algebra::transposed_times(row[c], own[i]);
    }
  }

  // target(i, j) -= sum over k < depth of source(i, k) source(j, k)', for a tile held in registers.
  template <int Height, int Width, class Target>
  static STFH_INLINE void tile(const Matrix* source, int stride, int depth, int i, int j,
                               Target target) {
    using Part = typename Algebra::Part;
    constexpr int kParts = sizeof(Matrix) / sizeof(Part);
    for (int p = 0; p < kParts; ++p) {
      const Part* const left = reinterpret_cast<const Part*>(source + i * stride) + p;
      const Part* const right = reinterpret_cast<const Part*>(source + j * stride) + p;
      Part sum[Height][Width] = {};
      for (int k = 0; k < depth; ++k)
#pragma GCC unroll 4
        for (int r = 0; r < Height; ++r)
#pragma GCC unroll 4
          for (int c = 0; c < Width; ++c)
            Algebra::add_outer(sum[r][c], left[(r * stride + k) * kParts],
                               right[(c * stride + k) * kParts]);
#pragma GCC unroll 4
      for (int r = 0; r < Height; ++r)
#pragma GCC unroll 4
        for (int c = 0; c < Width; ++c)
          reinterpret_cast<Part*>(&target(i + r, j + c))[p] -= sum[r][c];
    }
  }

  // Tiles that cross the diagonal also touch the unused upper triangle of the target.
  template <int Height, class Target>
  static STFH_INLINE void band(const Matrix* source, int stride, int i, int begin, int end,
                               Target target) {
    constexpr int kColumns = Algebra::kTileColumns;
    const int last = std::min(end, i + Height);
    int j = begin;
    for (; j + kColumns <= last; j += kColumns)
      tile<Height, kColumns>(source, stride, stride, i, j, target);
    for (; j < last; ++j) tile<Height, 1>(source, stride, stride, i, j, target);
  }

  // The source's rows pass by once, while those that are the target's columns stay in the cache.
  void apply(const Pattern::Update& update, Matrix* values, const Panel& panel) {
    const Panel from = pattern_.panels[update.source];
    const Matrix* source = &values_[from.values];
    const int *rows = &pattern_.rows[from.rows], *local_row = local_row_.data();
    const int width = panel.width, first = panel.first;
    const auto target = [=](int i, int j) -> Matrix& {
      return values[local_row[rows[i]] * width + rows[j] - first];
    };
    int i = update.begin;
    for (; i + kRows <= from.height; i += kRows)
      band<kRows>(source, from.width, i, update.begin, update.end, target);
    for (; i < from.height; ++i) band<1>(source, from.width, i, update.begin, update.end, target);
  }

  // The diagonal entry is stored inverted, so that the solves never divide.
  void finish_column(Matrix* values, const Panel& panel, int c) {
    const int width = panel.width;
    const auto target = [=](int i, int j) -> Matrix& { return values[i * width + j]; };
    int i = c > 0 ? c : panel.height;
    for (; i + kRows <= panel.height; i += kRows) tile<kRows, 1>(values, width, c, i, c, target);
    for (; i < panel.height; ++i) tile<1, 1>(values, width, c, i, c, target);
    Algebra::invert_root(target(c, c));
    const Matrix inverse = target(c, c);
    for (i = c + 1; i < panel.height; ++i) {
      Matrix scaled{};
      Algebra::add_outer(scaled, target(i, c), inverse);
      target(i, c) = scaled;
    }
  }

  const Pattern& pattern_;
  Buffer<Matrix> values_;
  std::vector<int> local_row_;
};

}  // namespace STFH_TARGET
