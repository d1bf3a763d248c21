// Fits the RBF-EDMD model to seeded random-input trajectories of the nominal plant.
#pragma once

#include "src/model/controller.hpp"

namespace koopmc {

// What the fit is made to: [y; u / the largest input; y⁺], 17 numbers for each step.
std::vector<double> training_transitions(const Designing& given);

// Fills the task's table and its own shape, for kernels/models/learned_model.hpp. The fit counts as
// `prior_samples` samples, and the trace of its covariance is returned. The back end forms the Gram
// matrices.
double design_learned_table(const Designing& given, Task& task, double prior_samples = 1);

}  // namespace koopmc
