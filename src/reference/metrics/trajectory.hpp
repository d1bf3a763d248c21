// The reference takes each metric from a whole stored trajectory.
#pragma once

#include <vector>

#include "kernels/outcome.hpp"
#include "src/reference/controller.hpp"

namespace koopmc::reference {

struct Sample {
  State state;
  State error;  // of that from the goal
  Decision decision;
};

using Columns3 = Eigen::Matrix<double, 3, Eigen::Dynamic>;

struct Trajectory {
  const kernels::Job<double>& job;
  kernels::Own<double> own;  // of the metric at hand
  double torque_limit;
  const std::vector<Sample>& samples;
  // A column for each step.
  Columns3 offsets = {};  // q_v of the error, the short way round
  Columns3 rates = {};    // of the body

  int steps() const { return static_cast<int>(samples.size()); }
  int steady_steps() const { return steps() - static_cast<int>(std::floor(0.75 * steps())); }
};

double root_mean_square(const Matrix& columns);

// The values of every metric, in the kernels' order and units.
std::vector<double> measure_trajectory(const kernels::Job<double>& job, double torque_limit,
                                       const std::vector<Sample>& samples);

}  // namespace koopmc::reference
