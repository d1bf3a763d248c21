// The gravity gradient 3n² r × Jr of a circular orbit of rate n. J is the whole craft's inertia,
// and r the unit vector to nadir in body axes; in inertial axes it is (−sin nt, 0, cos nt).
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Orbit : public Component<Real>, public role::Environment, public role::Load {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real rate;                // n
    Mat3<Real> gradient;      // 3n² J
    Real change_step;         // from which the inertia is another
    Mat3<Real> new_gradient;  // with that one
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  KOOPMC_FN Orbit(const Job<Scalar>& job, ParameterView<Scalar>, Workspace<Real>&) : job_(job) {}

  template <class Team>
  KOOPMC_INLINE void locate(Team team, const Inputs& in, const Instant<Real>& now,
                            Surroundings<Real>* at) const {
    team.for_each(6, [&](int item) KOOPMC_LAMBDA {
      const int is_z = item % 2;
      const Real turns =
          in.rate * Real(time_at(job_, now.step, now.substep, item / 2) / Scalar(2 * kPi));
      Vec3<Real>& nadir = at[item / 2].nadir;
      nadir[2 * is_z] = sin_turns(Real(Scalar(is_z) / 4) - (turns - nearest_integer(turns)));
      if (is_z == 0) nadir[1] = Real(0);
    });
  }

  KOOPMC_INLINE Vec3<Real> torque(const Inputs& in, const Instant<Real>& now) const {
    const Vec3<Real> nadir =
        in_body_axes(now.body.attitude, now.surroundings[now.half_steps].nadir);
    const MaskOf<Real> changed = Real(Scalar(now.step)) >= in.change_step;
    Vec3<Real> pulled = times(in.gradient, nadir);
    if (any(changed)) pulled = select(changed, times(in.new_gradient, nadir), pulled);
    return cross(nadir, pulled);
  }

 private:
  const Job<Scalar>& job_;
};

}  // namespace koopmc::kernels
