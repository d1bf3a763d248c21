// Seeded trajectories of a rigid body under random inputs.
#pragma once

#include "src/config/episodes.hpp"
#include "src/model/controller.hpp"

namespace koopmc {

// No fit takes a trajectory from this one on.
inline constexpr std::uint64_t kFirstHeldOut = std::uint64_t{1} << 32;

struct TrainingSet {
  // Attitudes fill the hemisphere that the controller sees, and crowd towards the goal.
  kernels::BodyState<double> start(std::uint64_t trajectory) const;
  // As a share of `torque`, and so are the episode's.
  kernels::Vec3<double> input(std::uint64_t trajectory, int at_step) const;
  Episode fly(std::uint64_t trajectory) const;
  // Four numbers in (−1, 1).
  kernels::Vec<double, 4> symmetric(std::uint64_t trajectory, int position) const;

  // Equal for two sets only if their trajectories are.
  std::string identity() const;

  kernels::Mat3<double> inertia;
  double step;
  int trajectories;
  int steps;
  int hold;       // the steps for which an input lasts
  double torque;  // the largest input
  double rate;    // the largest initial one on an axis
  std::uint64_t seed;
  bool adds_gyroscopic;  // the torque is then the input plus ω×Jω
};

// Of the body that the controller believes in. Both are in its own units.
TrainingSet training_set(const Config& config, const ControllerSettings& own);

// One step of a rigid body.
kernels::BodyState<double> after_a_step(const kernels::BodyState<double>& body,
                                        const kernels::Mat3<double>& inertia,
                                        const kernels::Vec3<double>& torque, double h);

}  // namespace koopmc
