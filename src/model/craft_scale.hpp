// How a craft differs in scale from the paper's, which the controllers' defaults were sized for.
#pragma once

#include <algorithm>
#include <cmath>

#include "src/backends/units.hpp"
#include "src/config/physical_keys.hpp"

namespace koopmc {

namespace paper {
inline constexpr double kInertia = 405;  // kg·m², as its controllers believe it
inline constexpr double kTorque = 20;    // N·m
inline constexpr double kStep = 0.1;     // s
inline constexpr double kDuration = 200;
}  // namespace paper

// All ones for `defaults: paper`.
struct CraftScale {
  Units units;
  double pace = 1;        // the step in those units, over the paper's
  double light_axis = 1;  // the largest diagonal entry of J⁻¹, times the mean moment
  double heavy_axis = 1;  // the least one, over their mean

  // The SI value of one unit of time^seconds · torque^torques.
  double of(double seconds, double torques) const {
    return std::pow(units.time, seconds) * std::pow(units.torque, torques);
  }
};

inline double mean_moment(const Draw& draw, int tensor) {
  return (draw.at(tensor) + draw.at(tensor + 1) + draw.at(tensor + 2)) / 3;
}

// In these units the craft has the paper's inertia and torque. One that is agile for its step gets
// a longer unit of time, and so torque to spare, since its horizon would otherwise span whole
// turns.
inline CraftScale scale_of(const Draw& nominal, double step) {
  const kernels::Mat3<double> inverse = symmetric_inverse(tensor_at(&nominal[slot::inertia]));
  const auto [least, most] = std::minmax({inverse[0][0], inverse[1][1], inverse[2][2]});
  const double light_axis = most * mean_moment(nominal, slot::inertia);
  const double fastest_pace = std::min(2.5, 9 / std::sqrt(light_axis));
  const double size = mean_moment(nominal, slot::inertia) / paper::kInertia;
  const double time = std::max(std::sqrt(size * paper::kTorque / nominal[slot::torque_limit]),
                               step / (fastest_pace * paper::kStep));
  return {{time, size / (time * time)},
          step / time / paper::kStep,
          light_axis,
          3 * least / (inverse[0][0] + inverse[1][1] + inverse[2][2])};
}

}  // namespace koopmc
