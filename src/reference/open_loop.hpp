// What models predict in open loop, under known torques. It is a study of the models as they are
// printed, so the reference defines it.
#pragma once

#include <complex>

#include "src/backends/backend.hpp"
#include "src/config/episodes.hpp"

namespace koopmc {

// A model runs on its own lifted state from an episode's first row on. Its B and the gyroscopic
// term follow the state that it predicts.
struct Forecaster {
  std::vector<std::complex<double>> eigenvalues;  // of A, the largest first
  // The state after each of the torques, in SI units. Its quaternion need not be of length 1.
  std::function<std::vector<kernels::BodyState<double>>(const Episode&)> predict;
};

Forecaster analytic_forecaster(bool dcm, int order, const kernels::Mat3<double>& inertia,
                               double period);
Forecaster rigid_body_forecaster(const kernels::Mat3<double>& inertia, double period);
Forecaster learned_forecaster(const Task& task);

// The paper's test, with the true inertia: the error in [ω; q] after each step.
std::vector<double> prediction_errors(const kernels::Scenario<double>& scenario, double period,
                                      int steps, bool dcm, int order);

}  // namespace koopmc
