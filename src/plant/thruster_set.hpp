// The torques that a set of thrusters can give, as means over a step.
#pragma once

#include <vector>

#include "kernels/core/small.hpp"

namespace koopmc::plant {

struct ThrusterReach {
  kernels::Vec3<double> ahead;  // these two: the most about each axis alone, either way
  kernels::Vec3<double> back;
  kernels::Vec3<double> box;  // the lesser of those, shrunk alike until every corner can be given
};

// `torques` are those at full thrust, and `standing` is always added to them.
ThrusterReach reach_of(const std::vector<kernels::Vec3<double>>& torques,
                       const kernels::Vec3<double>& standing);

}  // namespace koopmc::plant
