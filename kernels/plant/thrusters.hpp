// Each axis is on at its limit L from the moment that a command τ arrives, for the share |τ|/L of a
// step, and then off. A pulse that would be shorter than the minimum is not fired.
//
// A substep that is on for its first share f gets a straight line in place of that edge: the mean
// fL, tilted by 3f(1 − f)L. The line has the pulse's impulse and its centre, so the rate and the
// angle that a pulse gives do not depend on the substeps.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Thrusters : public Component<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real least_share;   // of a step, that a pulse lasts
    Vec3<Real> thrust;  // see Readings
    Real fault_step;
    Vec3<Real> new_thrust;  // from that step on
  };
  struct Shape {
    bool on;
  };

  KOOPMC_FN Thrusters(const Job<Scalar>& job, Own<Scalar> own, Workspace<Real>& /*workspace*/)
      : job_(job), shape_(shape_in<Shape>(own)) {}

  KOOPMC_INLINE void read(const Inputs& in, int step, Readings<Real>& readings) const {
    if (!shape_.on || job_.simulation.legacy) return;
    readings.thrust = select(Real(Scalar(step)) >= in.fault_step, in.new_thrust, in.thrust);
  }

  KOOPMC_INLINE void fire(const Inputs& in, const Scenario<Real>& scenario,
                          Vec3<Real>& command) const {
    if (!shape_.on) return;
    command = make_vec<3>([&](int i) {
      return select(abs(command[i]) < in.least_share * scenario.axis_limits[i], Real(0),
                    command[i]);
    });
  }

  KOOPMC_INLINE void modulate(const Inputs&, const Scenario<Real>& scenario,
                              Demand<Real>& held) const {
    if (!shape_.on) return;
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      const Real full = nonzero_sign(held.torque[i]) * scenario.axis_limits[i];
      const Real width = held.torque[i] / full * Real(Scalar(job_.simulation.substeps));
      const Real share = clamp(width - held.age, Real(0), Real(1));
      held.torque[i] = share * full;
      held.tilt[i] = Real(3) * (Real(1) - share) * held.torque[i];
    }
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
};

}  // namespace koopmc::kernels
