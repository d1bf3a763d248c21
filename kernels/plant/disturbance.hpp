// A sinusoidal torque on each body axis.
#pragma once

#include "kernels/core/trig.hpp"
#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Disturbance : public Component<Real>, public role::Load {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Vec3<Real> amplitude;  // N·m, with the scale applied
    Vec3<Real> frequency;  // rad/s
    Vec3<Real> phase;      // rad
  };

  KOOPMC_FN Disturbance(const Job<Scalar>& job, ParameterView<Scalar> /*own*/,
                        Workspace<Real>& workspace)
      : job_(job), torques_(workspace.scratch(9)) {}

  template <class Team>
  KOOPMC_INLINE void prepare(Team team, const Inputs& in, const Instant<Real>& now) const {
    team.for_each(9, [&](int item) KOOPMC_LAMBDA {
      const int axis = item % 3;
      const Real angle =
          in.frequency[axis] * time_at(job_, now.step, now.substep, item / 3) + in.phase[axis];
      torques_[item] = in.amplitude[axis] * sin_turns(angle * Real(0.5 / kPi));
    });
  }

  KOOPMC_INLINE Vec3<Real> torque(const Inputs&, const Instant<Real>& now) const {
    return load<3, Real>(torques_ + 3 * now.half_steps);
  }

 private:
  const Job<Scalar>& job_;
  Real* torques_;  // [the substep's start, middle, end][axis]
};

}  // namespace koopmc::kernels
