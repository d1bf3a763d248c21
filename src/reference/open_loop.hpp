// The paper's test of its models: open loop under a known torque, with the true inertia. It is a
// study of the models as the paper prints them, so the reference defines it.
#pragma once

#include <vector>

#include "kernels/plant/scenario.hpp"

namespace koopmc {

// The error in [ω; q] after each step. The model runs on its own lifted state; B and the gyroscopic
// term follow the state that it predicts.
std::vector<double> prediction_errors(const kernels::Scenario<double>& scenario, double period,
                                      int steps, bool dcm, int order);

}  // namespace koopmc
