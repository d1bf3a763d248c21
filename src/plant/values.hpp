// What the components' host sides share.
#pragma once

#include "src/config/config.hpp"
#include "src/plant/component.hpp"
#include "src/review/probes.hpp"
#include "src/support/errors.hpp"

namespace koopmc::plant {

using kernels::Mat3;
using kernels::Vec3;

inline const std::vector<double> kZeros = {0, 0, 0};
inline const std::vector<double> kOnes = {1, 1, 1};

inline Vec3<double> three_at(const Draw& draw, int slot) {
  return kernels::load<3, double>(&draw.at(slot));
}

inline Mat3<double> scaled(double factor, const Mat3<double>& matrix) {
  return kernels::make_vec<3>([&](int row) { return factor * matrix[row]; });
}

// The first step at or after `time`.
inline double step_at(double time, const Config& config) {
  return std::min<double>(std::ceil(time / config.step - 1e-9), config.simulation.steps + 1);
}

}  // namespace koopmc::plant
