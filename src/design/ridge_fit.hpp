// Fits z⁺ to the regressors r = [z; u], or for a bilinear model [z; u; u₁z; u₂z; u₃z].
#pragma once

#include "src/design/lifted_model.hpp"
#include "src/design/training_data.hpp"

namespace koopmc {

struct Ridge {
  double weight;         // for each sample
  bool is_relative;      // to each regressor's mean square
  bool keeps_the_goal;   // as an equilibrium
  double prior_samples;  // that the covariance stands for; 0 for none
};

// The mean of r [r; z⁺]ᵀ, of which only the upper triangle holds. It is summed on the CPU for every
// back end, so that shards and resumed runs fly one fit whatever their cards.
algebra::Matrix mean_gram(const Lifting& lifting, const TrainingData& data, bool bilinear,
                          const StopToken& stop);

// All but C. `torque` is what the inputs were divided by.
LiftedModel fitted_model(Lifting lifting, const algebra::Matrix& gram, double torque, Ridge ridge);

// Of each axis's input, the share of its mean square that z and the other axes do not explain.
algebra::Vector excitation(const algebra::Matrix& gram);

// The C that comes nearest to the outputs at these states, and is exact at the goal.
algebra::Matrix output_matrix(const Lifting& lifting,
                              const std::vector<kernels::BodyState<double>>& states);

}  // namespace koopmc
