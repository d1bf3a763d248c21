// The gravity gradient 3n² r × Jr of a circular orbit of rate n. J is the whole craft's inertia,
// and r the unit vector to nadir in body axes; in inertial axes it is (−sin nt, 0, cos nt).
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Orbit : public Component<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real rate;                // n
    Mat3<Real> gradient;      // 3n² J
    Real change_step;         // from which the inertia is another
    Mat3<Real> new_gradient;  // with that one
  };
  struct Shape {
    bool gravity_gradient;
  };

  KOOPMC_FN Orbit(const Job<Scalar>& job, Own<Scalar> own, Workspace<Real>& workspace)
      : job_(job), shape_(shape_in<Shape>(own)), nadir_(workspace.scratch(6)) {}

  template <class Team>
  KOOPMC_INLINE void prepare(Team team, const Inputs& in, int step, int substep) const {
    team.for_each(shape_.gravity_gradient ? 6 : 0, [&](int item) KOOPMC_LAMBDA {
      const Real turns = in.rate * Real(time_at(job_, step, substep, item / 2) / Scalar(2 * kPi));
      nadir_[item] = sin_turns(Real(Scalar(item % 2) / 4) - (turns - nearest_integer(turns)));
    });
  }

  KOOPMC_INLINE void push(const Inputs& in, const Instant<Real>& now, Vec3<Real>& outside) const {
    if (!shape_.gravity_gradient) return;
    const Real* inertial = nadir_ + 2 * now.half_steps;
    const Vec3<Real> nadir =
        in_body_axes(now.body.attitude, Vec3<Real>{inertial[0], Real(0), inertial[1]});
    const MaskOf<Real> changed = Real(Scalar(now.step)) >= in.change_step;
    Vec3<Real> pulled = times(in.gradient, nadir);
    if (any(changed)) pulled = select(changed, times(in.new_gradient, nadir), pulled);
    outside = outside + cross(nadir, pulled);
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
  Real* nadir_;  // [the substep's start, middle, end][x, z]
};

}  // namespace koopmc::kernels
