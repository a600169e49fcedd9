// Builds an Emulator from Python's lists, and evaluates it at many thetas.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "emulator.hpp"

namespace STFH_TARGET {

inline void check_emulator(const Emulator& emulator, size_t size) {
  constexpr const char* what = "the emulator";
  const size_t features = emulator.entries.size(), points = emulator.weights.size();
  sized(emulator.priors, size, what);
  for (const auto& entries : emulator.entries)
    for (int entry : entries) require(entry < int(size), what, "names an entry that theta lacks");
  checked(emulator.floors, features, what), checked(emulator.scales, features, what);
  sized(emulator.shares, features, what), sized(emulator.points, features, what);
  for (const Numbers& row : emulator.shares) checked(row, std::max<size_t>(row.size(), 2), what);
  for (const Numbers& row : emulator.points) checked(row, points, what);
  checked(emulator.weights, points, what);
}

// Each row of `out` gets the fields of emulator.py's Emulated, at that row of `thetas`.
inline void emulate(const Emulator& emulator, In thetas, Array<double> out) {
  require(thetas.ndim() == 2, "theta", "must be a matrix");
  const size_t count = thetas.shape(0), size = thetas.shape(1);
  check_emulator(emulator, size);
  double* next = sized(out, count * (3 + emulator.entries.size()), "the output");
  for (size_t i = 0; i < count; ++i) {
    const Numbers theta(thetas.data() + i * size, thetas.data() + (i + 1) * size);
    const Numbers features = emulator.features(theta), squares = emulator.squares(features);
    *next++ = emulator.log_prior(theta);
    *next++ = emulator.log_likelihood(squares);
    *next++ = squares.empty() ? INFINITY : *std::min_element(squares.begin(), squares.end());
    next = std::copy(features.begin(), features.end(), next);
  }
}

inline void bind_emulator(nanobind::module_& m) {
  nanobind::class_<Emulator>(m, "Emulator")
      .def(nanobind::init<decltype(Emulator::priors), decltype(Emulator::entries), Numbers,
                          Emulator::Matrix, Numbers, Emulator::Matrix, Numbers>())
      .def("evaluate", &emulate, nanobind::arg("thetas"), nanobind::arg("out").noconvert());
}

}  // namespace STFH_TARGET
