// Builds a Proposal from Python's lists, and checks it against the size of theta.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include <functional>

#include "bind_emulator.hpp"
#include "proposal.hpp"

namespace STFH_TARGET {

inline void check_proposal(const Proposal& proposal, size_t size) {
  constexpr const char* what = "the proposal";
  const auto check = [](const Proposal::Matrix& matrix, size_t rows, size_t columns) {
    sized(matrix, rows, what);
    for (const Numbers& row : matrix) checked(row, columns, what);
  };
  const auto check_increasing = [&](const Numbers& table) {
    checked(table, std::max<size_t>(proposal.scores.size(), 2), what);
    require(std::adjacent_find(table.begin(), table.end(), std::greater_equal<>()) == table.end(),
            what, "needs margins that increase");
  };
  check_increasing(proposal.scores);
  sized(proposal.margins, size, what);
  for (const Numbers& margin : proposal.margins) check_increasing(margin);
  checked(proposal.centre, size, what);
  check(proposal.probes, proposal.probes.size(), size);
  check(proposal.gain, size, proposal.tilt_count());
  check(proposal.root, size, size), check(proposal.inverse_root, size, size);
  check(proposal.kept, proposal.kept.size(), size);
  for (const Numbers& shares : proposal.kept)
    for (double share : shares) require(std::abs(share) < 1, what, "keeps too large a share");
  require(proposal.degrees >= 2, what, "has too few degrees of freedom");
  if (const auto& guide = proposal.guide) {
    check_emulator(guide->emulator, size);
    require(guide->least <= guide->most, what, "has bounds that cross");
    require(std::abs(guide->nearby_share) < 1, what, "keeps too large a share");
  }
}

inline void bind_proposal(nanobind::module_& m) {
  using Matrix = Proposal::Matrix;
  bind_emulator(m);
  nanobind::class_<Guide>(m, "Guide")
      .def(nanobind::init<Emulator, double, double, double, int, double>());
  nanobind::class_<Proposal>(m, "Proposal")
      .def(nanobind::init<Numbers, Matrix, Matrix, Numbers, Matrix, Matrix, Matrix, Matrix, double,
                          double, double, double>())
      .def_rw("guide", &Proposal::guide);
}

}  // namespace STFH_TARGET
