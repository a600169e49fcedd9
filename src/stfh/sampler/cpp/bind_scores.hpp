// Hands flat arrays of cells to expected_scores.
#pragma once

#include <nanobind/nanobind.h>

#include "arrays.hpp"
#include "expected_scores.hpp"

namespace STFH_TARGET {

// `cells` has a row for each member of ScoredCells, and `means` one for each mean.
inline void score_cells(Array<const float> cells, Array<float> means) {
  [[maybe_unused]] const FlushSubnormals flush;
  const size_t count = means.size() / 3;
  const float* in = sized(cells, 5 * count, "the cells");
  float* out = sized(means, 3 * count, "the means");
  for (size_t first = 0; first < count; first += kLanes) {
    const size_t width = std::min<size_t>(kLanes, count - first);
    const auto row = [&](int k) {
      Floats values = Floats::filled(1);
      std::copy_n(in + k * count + first, width, &values[0]);
      return values;
    };
    Floats found[3];
    expected_scores({row(0), row(1), row(2), row(3), row(4)}, found);
    for (int k = 0; k < 3; ++k) std::copy_n(&found[k][0], width, out + k * count + first);
  }
}

inline void bind_scores(nanobind::module_& m) {
  m.def("score_cells", &score_cells, nanobind::arg("cells"), nanobind::arg("means").noconvert(),
        nanobind::call_guard<nanobind::gil_scoped_release>());
}

}  // namespace STFH_TARGET
