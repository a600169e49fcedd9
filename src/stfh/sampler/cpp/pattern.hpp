// Symbolic Cholesky analysis: where the factor's entries lie, grouped into dense panels.
#pragma once

#include <algorithm>
#include <vector>

namespace STFH_TARGET {

// For each node, its neighbours that come later in the elimination order.
using LaterNeighbours = std::vector<std::vector<int>>;

struct Pattern {
  // Consecutive columns that share their rows, stored row by row. Its own columns come first.
  struct Panel {
    int first, width, height;
    size_t rows, values;  // offsets
    int entries_end, updates_end;
  };
  // Rows [begin, end) of panel `source` are columns of the panel being updated.
  struct Update {
    int source, begin, end;
  };
  // A nonzero of the matrix itself, and its place in its panel.
  struct Entry {
    int row, column, place;
  };

  static constexpr int kMaxWidth = 24, kMaxZeros = 4;

  int nodes;
  size_t size = 0;
  std::vector<Panel> panels;
  Buffer<int> rows;
  Buffer<Update> updates;
  Buffer<Entry> entries;

  explicit Pattern(const LaterNeighbours& later) : nodes(later.size()) {
    const LaterNeighbours filled = fill_in(later);
    for (int first = 0; first < nodes;) {
      int last = first;
      while (last - first + 1 < kMaxWidth && continues(filled, first, last)) ++last;
      add_panel(first, last, filled[last], later);
      first = last + 1;
    }
    list_updates();
  }

 private:
  static LaterNeighbours fill_in(LaterNeighbours columns) {
    for (auto& column : columns) {
      std::sort(column.begin(), column.end());
      column.erase(std::unique(column.begin(), column.end()), column.end());
      if (column.empty()) continue;
      auto& parent = columns[column[0]];
      parent.insert(parent.end(), column.begin() + 1, column.end());
    }
    return columns;
  }

  // A few stored zeros cost less than the bookkeeping of another panel.
  static bool continues(const LaterNeighbours& filled, int first, int last) {
    if (filled[last].empty() || filled[last][0] != last + 1) return false;
    const int zeros = (last - first + 1) * (filled[last + 1].size() + 1 - filled[last].size());
    return zeros <= kMaxZeros;
  }

  void add_panel(int first, int last, const std::vector<int>& below, const LaterNeighbours& later) {
    const int width = last - first + 1, height = width + below.size();
    const size_t start = rows.size();
    for (int j = first; j <= last; ++j) rows.push_back(j);
    rows.insert(rows.end(), below.begin(), below.end());
    for (int j = first; j <= last; ++j) {
      entries.push_back({j, j, (j - first) * (width + 1)});
      for (int i : later[j]) {
        const auto own = rows.begin() + start;
        const int local = std::lower_bound(own, rows.end(), i) - own;
        entries.push_back({i, j, local * width + j - first});
      }
    }
    panels.push_back({first, width, height, start, size, static_cast<int>(entries.size()), 0});
    size += static_cast<size_t>(width) * height;
  }

  void list_updates() {
    const int count = panels.size();
    std::vector<int> panel_of(nodes);
    for (int p = 0; p < count; ++p)
      std::fill_n(panel_of.begin() + panels[p].first, panels[p].width, p);
    std::vector<std::vector<Update>> incoming(count);
    for (int p = 0; p < count; ++p) {
      const int* own = &rows[panels[p].rows];
      for (int begin = panels[p].width, end = begin; begin < panels[p].height; begin = end) {
        const int target = panel_of[own[begin]];
        while (end < panels[p].height && panel_of[own[end]] == target) ++end;
        incoming[target].push_back({p, begin, end});
      }
      updates.insert(updates.end(), incoming[p].begin(), incoming[p].end());
      panels[p].updates_end = updates.size();
    }
  }
};

}  // namespace STFH_TARGET
