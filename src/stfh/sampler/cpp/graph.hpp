// The adjacency of the areas, which are numbered in elimination order.
#pragma once

#include "cholesky.hpp"

namespace STFH_TARGET {

struct Graph {
  LaterNeighbours later;
  std::vector<int> start, neighbours;

  Graph(int nodes, const int* edges, int count) : later(nodes), start(nodes + 1, 0) {
    std::vector<std::vector<int>> all(nodes);
    for (int e = 0; e < count; ++e) {
      const auto [low, high] = std::minmax(edges[2 * e], edges[2 * e + 1]);
      later[low].push_back(high);
      all[low].push_back(high), all[high].push_back(low);
    }
    for (int j = 0; j < nodes; ++j) {
      neighbours.insert(neighbours.end(), all[j].begin(), all[j].end());
      start[j + 1] = neighbours.size();
    }
  }

  int nodes() const { return later.size(); }
  int degree(int j) const { return start[j + 1] - start[j]; }

  // Row j of (D - rho W) x, where node i's value is x[i * stride].
  template <class Value>
  STFH_INLINE Value car_product(const Value* x, int stride, int j, double rho) const {
    Value around{};
    for (int e = start[j]; e < start[j + 1]; ++e) around += x[neighbours[e] * stride];
    return x[j * stride] * static_cast<double>(degree(j)) - around * rho;
  }

  // log det (D - rho W) for each rho.
  std::vector<double> car_log_determinants(const std::vector<double>& rhos) const {
    const Pattern pattern(later);
    Cholesky<LaneAlgebra<double>> cholesky(pattern);
    std::vector<double> result;
    for (size_t first = 0; first < rhos.size(); first += kLanes) {
      const size_t count = std::min<size_t>(kLanes, rhos.size() - first);
      Row edge{};
      for (size_t lane = 0; lane < count; ++lane) edge[lane] = -rhos[first + lane];
      auto inverse = cholesky.factor(
          [&](int row, int column) { return row == column ? Row::filled(degree(row)) : edge; });
      const Row logs = inverse.by_lane() * -2.0;
      result.insert(result.end(), numbers(&logs), numbers(&logs) + count);
    }
    return result;
  }
};

}  // namespace STFH_TARGET
