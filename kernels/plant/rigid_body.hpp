// Euler's equation and the quaternion kinematics: the paper's plant.
#pragma once

#include "kernels/plant/environment.hpp"

namespace koopmc::kernels {

template <class Real>
class RigidBody {
 public:
  KOOPMC_FN RigidBody(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : substeps_(job.simulation.substeps), environment_(job, workspace) {}

  // Moves body through control step `step` with the torque held.
  template <class Team>
  KOOPMC_STAGE void advance(Team team, const Scenario<Real>& scenario, int step,
                            const Vec3<Real>& torque, BodyState<Real>& body) const {
    const auto slope = [&](const Vec<Real, 7>& state, int half_steps) KOOPMC_LAMBDA {
      const BodyState<Real> now = body_of(state);
      const Vec3<Real> net = torque + environment_.torque(scenario, now, half_steps) -
                             cross(now.rate, times(scenario.inertia, now.rate));
      return state_of<7, Real>(
          {attitude_rate(now.attitude, now.rate), times(scenario.inverse_inertia, net)});
    };
    for (int substep = 0; substep < substeps_; ++substep) {
      environment_.prepare(team, scenario, step, substep);
      team.single([&] {
        const auto next =
            body_of(runge_kutta(state_of<7>(body), environment_.substep_length(), slope));
        body = {normalised(next.attitude), next.rate};
      });
    }
  }

 private:
  int substeps_;
  Environment<Real> environment_;
};

}  // namespace koopmc::kernels
