// Seeded trajectories of the nominal rigid body under random inputs, in the controller's units.
#pragma once

#include <array>

#include "src/model/controller.hpp"

namespace koopmc {

class TrainingSet {
 public:
  using Output = std::array<double, kernels::kOutputs>;  // y = [ω; q] − goal
  struct Step {
    std::array<double, 3> input;  // u = τ − ω×Jω, over the largest
    Output next;
  };

  explicit TrainingSet(const Designing& given);

  // Attitudes fill the hemisphere that the controller sees, and crowd towards the goal.
  Output start(int trajectory) const;
  std::vector<Step> fly(int trajectory) const;

  // Equal for two sets only if their trajectories are.
  std::string identity() const;

  const int trajectories;
  const int steps;
  const double torque;  // the largest input

 private:
  // Four numbers in (−1, 1).
  kernels::Vec<double, 4> symmetric(std::uint64_t trajectory, int position) const;
  kernels::BodyState<double> initial_state(int trajectory) const;

  const kernels::Constants<double>& constants_;
  int seed_;
  double rate_;  // the largest initial one on an axis
};

}  // namespace koopmc
