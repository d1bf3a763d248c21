// The reference takes each metric from a whole stored trajectory.
#pragma once

#include <vector>

#include "kernels/outcome.hpp"
#include "src/reference/controller.hpp"
#include "src/reference/plant/component.hpp"

namespace koopmc::reference {

// At the start of a substep.
struct Passing {
  Vector3d rate;
  Vector4d error;  // of the attitude from the goal
};

struct Sample {
  State state;
  State error;  // of that from the goal
  Decision decision;
  Vector3d limits = Vector3d::Zero();  // on the torque
  Readings readings = {};
  bool new_goal = false;
  std::vector<Passing> between = {};  // this step and the next
  Vector3d aside = Vector3d::Zero();  // see kernels::Telemetry
  Totals totals = {};                 // after this step
};

using Columns3 = Eigen::Matrix<double, 3, Eigen::Dynamic>;

struct Trajectory {
  const kernels::Job<double>& job;
  kernels::ParameterView<double> own;  // of the metric at hand
  const std::vector<Sample>& samples;
  Columns3 offsets = {};           // at each step: q_v of the error, the short way round
  std::vector<Passing> path = {};  // job.simulation.samples_in_step() for each step

  int steps() const { return static_cast<int>(samples.size()); }
  std::vector<kernels::SteadyPart::Stretch> steady_stretches() const;
  // The columns of those steps, one after another.
  Matrix steady_part_of(const Columns3& columns) const;
  // The step at which the goal that holds at `step` began.
  int start_of_goal(int step) const;
};

double root_mean_square(const Matrix& columns);

// The values of every metric, in the kernels' order and units.
std::vector<double> measure_trajectory(const Task& task, const std::vector<Sample>& samples);

}  // namespace koopmc::reference
