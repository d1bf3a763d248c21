#pragma once

#include <functional>
#include <optional>

#include "src/model/config.hpp"

namespace koopmc {

// The draws that the checks look at.
struct Probes {
  // A check of one draw gives the key at fault and the problem, or nothing.
  using Check = std::function<std::optional<Warning>(const Draw&)>;
  // Every check of a value that can be dispersed goes through here, so that it sees the whole
  // range. It warns once for each key, if any draw has the problem, or with `least_share` if that
  // share of the runs has.
  void check_each(Warnings& warnings, const Check& check, double least_share = 0) const;

  std::vector<Draw> typical;  // of the campaign's own runs
  std::vector<Draw> all;      // those, after the nominal one with each input at its extremes
};

// But for rounding, which in a tensor is judged against all of it.
bool nearly_equal(double a, double b);
bool nearly_equal(const kernels::Mat3<double>& a, const kernels::Mat3<double>& b);

}  // namespace koopmc
