// Builds a Problem from Python's arrays, refusing any that compiled code could not safely read.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "problem.hpp"

namespace STFH_TARGET {

inline const double* cells_of(const Problem& p, In& cells, const char* what,
                              double least = -INFINITY) {
  return checked(cells, size_t(p.areas) * p.periods, what, least);
}

inline void check_curves(const Problem& p, const std::vector<Numbers>& curves) {
  for (const Numbers& curve : curves) checked(curve, p.periods, "a curve in time");
}

inline void construct(Problem* p, std::vector<int> order, Numbers times, Array<const int> edges) {
  const int areas = order.size();
  require(areas > 0 && !times.empty(), "a problem", "needs an area and a period");
  std::vector<int> sorted = order;
  std::sort(sorted.begin(), sorted.end());
  for (int j = 0; j < areas; ++j) require(sorted[j] == j, "the order", "must be a permutation");
  checked(times, times.size(), "times");
  require(edges.ndim() == 2 && edges.shape(1) == 2, "edges", "must be pairs");
  std::vector<std::pair<int, int>> pairs;
  for (const int* edge = edges.data(); edge < edges.data() + edges.size(); edge += 2) {
    const auto [low, high] = pairs.emplace_back(std::minmax(edge[0], edge[1]));
    require(0 <= low && low < high && high < areas, "each edge", "must join two known areas");
  }
  std::sort(pairs.begin(), pairs.end());
  require(std::adjacent_find(pairs.begin(), pairs.end()) == pairs.end(), "an edge", "is repeated");
  new (p) Problem(std::move(order), std::move(times), edges.data(), edges.shape(0));
}

inline void set_scale_map(Problem& p, std::vector<int> entries, Numbers first, Numbers steps,
                          Array<const float> log_scales) {
  require(log_scales.ndim() == 5 && log_scales.size(), "log_scales", "has the wrong size");
  const int rows = log_scales.shape(3), columns = log_scales.shape(4);
  const size_t cells = size_t(rows) * columns, length = kLanes * cells;
  const float* const table = checked(log_scales, p.tails() * length * p.areas, "log_scales");
  checked(first, 2 * p.tails(), "first"), checked(entries, 2 * p.tails(), "entries", 0);
  checked(steps, 2 * p.tails(), "steps", kPositive);
  for (int entry : entries) require(entry < p.parameters(), "entries", "must be in theta");
  ScaleMap map{std::move(entries), std::move(first), std::move(steps), rows, columns, {}};
  map.log_scales.reserve(log_scales.size());
  for (int tail = 0; tail < p.tails(); ++tail)
    for (int area : p.order) {
      const float* const own = table + (size_t(tail) * p.areas + area) * length;
      for (size_t i = cells; i < length; ++i)
        require(own[i] > own[i - cells], "log_scales", "must increase");
      map.log_scales.insert(map.log_scales.end(), own, own + length);
    }
  p.scale_map = std::move(map);
}

// What the setters cannot see: that the parts are all there, and agree.
inline const Problem& complete(const Problem& p) {
  require(p.response.size() && p.observed.size() && p.betas(), "the problem", "lacks its data");
  checked(p.typical_root, p.periods * p.periods, "typical_root");
  checked(p.typical_inverse_root, p.periods * p.periods, "typical_inverse_root");
  checked(p.prior_shape, p.parameters(), "prior_shape");
  checked(p.prior_scale, p.parameters(), "prior_scale", 0);
  checked(p.prior_rate, p.parameters(), "prior_rate", 0);
  checked(p.degrees, p.tails(), "degrees", 2);
  require(p.beta_precision > 0 && p.logit_bound > 0 && p.shrunk_degrees >= 1, "a constant",
          "is too small");
  for (const Term& term : p.terms)
    require(!term.spatial || !p.car_series.empty(), "a spatial term", "needs car_series");
  checked(p.car_series, p.car_series.size(), "car_series");
  require(p.blocked() ? !p.variance_shape.size() : p.locals.empty() && !p.tails(),
          "local effects and tails", "go with a known covariance");
  require(-1 <= p.noise_tail && p.noise_tail < p.tails(), "noise_tail", "is not a tail");
  for (const Local& local : p.locals)
    require(-1 <= local.tail && local.tail < p.tails(), "tail", "is not a tail");
  require(!p.tails() || p.erratic.size() == size_t(p.areas), "erratic", "has the wrong size");
  for (int q : p.shrunk) require(0 <= q && q < p.betas(), "shrunk", "must hold betas");
  return p;
}

inline void bind_problem(nanobind::module_& m) {
  nanobind::class_<Problem>(m, "Problem")
      .def("__init__", &construct)
      .def("set_response",
           [](Problem& p, In response) { p.response = p.share(cells_of(p, response, "response")); })
      .def("set_cells",
           [](Problem& p, In observed, In noise_scale) {
             p.noise_scale = p.share(cells_of(p, noise_scale, "noise_scale", 0));
             p.observed = p.share(cells_of(p, observed, "observed", 0));
           })
      .def("set_variance_prior",
           [](Problem& p, In shape, In scale) {
             p.set_variance_prior(cells_of(p, shape, "a variance's shape", 0),
                                  cells_of(p, scale, "a variance's scale", 0));
           })
      .def("set_covariance",
           [](Problem& p, In covariance, In root) {
             const size_t length = triangle_size(p.periods), size = p.areas * length;
             p.root = p.share(checked(root, size, "root"), length);
             p.covariance = p.share(checked(covariance, size, "covariance"), length);
           })
      .def(
          "add_design",
          [](Problem& p, In column) { p.design.push_back(p.share(cells_of(p, column, "design"))); })
      .def("add_term",
           [](Problem& p, bool spatial, bool temporal, double alpha_limit,
              const std::vector<Numbers>& shapes, In multiplier) {
             check_curves(p, shapes);
             require(temporal || shapes.empty(), "shapes", "belong to temporal terms");
             require(0 < alpha_limit && alpha_limit <= 1, "alpha_limit", "must be in (0, 1]");
             p.add_term(spatial, temporal, alpha_limit, shapes,
                        cells_of(p, multiplier, "multiplier"));
           })
      .def("add_local",
           [](Problem& p, const std::vector<Numbers>& curves, In multiplier, int tail) {
             check_curves(p, curves);
             p.add_local(curves, cells_of(p, multiplier, "multiplier"), tail);
           })
      .def("set_scale_map", &set_scale_map)
      .def(
          "car_log_determinants",
          [](const Problem& p, const Numbers& rhos) { return p.graph.car_log_determinants(rhos); },
          nanobind::call_guard<nanobind::gil_scoped_release>())
      .def_rw("typical_root", &Problem::typical_root)
      .def_rw("typical_inverse_root", &Problem::typical_inverse_root)
      .def_rw("beta_precision", &Problem::beta_precision)
      .def_rw("logit_bound", &Problem::logit_bound)
      .def_rw("prior_shape", &Problem::prior_shape)
      .def_rw("prior_scale", &Problem::prior_scale)
      .def_rw("prior_rate", &Problem::prior_rate)
      .def_rw("degrees", &Problem::degrees)
      .def_rw("noise_tail", &Problem::noise_tail)
      .def_rw("erratic", &Problem::erratic)
      .def_rw("shrunk", &Problem::shrunk)
      .def_rw("shrunk_degrees", &Problem::shrunk_degrees)
      .def_rw("car_series", &Problem::car_series);
}

}  // namespace STFH_TARGET
