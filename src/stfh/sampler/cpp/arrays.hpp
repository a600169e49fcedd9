// Arrays from Python, and the checks that they pass before compiled code reads them.
#pragma once

#include <nanobind/ndarray.h>

#include <cmath>
#include <vector>

#include "failure.hpp"

namespace STFH_TARGET {

template <class Number>
using Array = nanobind::ndarray<Number, nanobind::c_contig, nanobind::device::cpu>;
using In = Array<const double>;
using Numbers = std::vector<double>;

// The data of an array or vector that holds exactly `size` numbers.
template <class Holder>
auto sized(Holder& array, size_t size, const char* what) {
  require(array.size() == size, what, "has the wrong size");
  return array.data();
}

// The same, for numbers that are finite in single precision and at least `least`.
template <class Holder>
auto checked(Holder& array, size_t size, const char* what, double least = -INFINITY) {
  const auto data = sized(array, size, what);
  bool finite = true, large_enough = true;
  for (size_t i = 0; i < size; ++i)
    finite &= std::abs(data[i]) < 3e38, large_enough &= data[i] >= least;
  require(finite, what, "must be finite");
  require(large_enough, what, "is too small");
  return data;
}

constexpr double kPositive = 1e-300;

}  // namespace STFH_TARGET
