// Fits the RBF-EDMD model to seeded random-input trajectories of the nominal plant.
#pragma once

#include "src/backends/backend.hpp"
#include "src/config/controller_settings.hpp"

namespace koopmc {

// What the fit is made to: [y; u / training.torque; y⁺], 17 numbers for each step.
std::vector<double> training_transitions(const ControllerSettings& settings);

// Fills the task's table (kernels::LearnedLayout) and its cap on the covariance. The back end forms
// the Gram matrices.
void fit_edmd(const ControllerSettings& settings, const Backend& backend, Task& task);

}  // namespace koopmc
