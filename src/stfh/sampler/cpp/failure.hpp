// The two ways in which compiled code refuses to go on.
#pragma once

#include <stdexcept>
#include <string>

namespace STFH_TARGET {

struct NumericalFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Python sees a ValueError.
inline void require(bool condition, const char* what, const char* complaint) {
  if (!condition) throw std::invalid_argument(std::string(what) + " " + complaint);
}

}  // namespace STFH_TARGET
