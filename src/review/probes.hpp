#pragma once

#include "src/config/config.hpp"

namespace koopmc {

// The draws that the checks look at.
struct Probes {
  explicit Probes(const Config& config);

  double largest(int slot) const;

  std::vector<Draw> typical;  // of the campaign's own runs
  std::vector<Draw> all;      // those, after the nominal one with each input at its extremes
};

// But for rounding, which in a tensor is judged against all of it.
bool nearly_equal(double a, double b);
bool nearly_equal(const kernels::Mat3<double>& a, const kernels::Mat3<double>& b);

}  // namespace koopmc
