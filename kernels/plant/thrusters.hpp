// Each axis is on at its limit L from the moment that a command τ arrives, for the share |τ|/L of a
// step, and then off. A pulse that would be shorter than the minimum is not fired.
//
// A substep that is on for its first share f gets a straight line in place of that edge: the mean
// fL, tilted by 3f(1 − f)L. The line has the pulse's impulse and its centre, so the rate and the
// angle that a pulse gives do not depend on the substeps.
#pragma once

#include "kernels/plant/drive.hpp"

namespace koopmc::kernels {

template <class Real>
class Thrusters : public Component<Real>, public role::Actuator {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real least_share;   // of a step, that a pulse lasts
    Vec3<Real> thrust;  // see Telemetry
    Real fault_step;
    Vec3<Real> new_thrust;  // from that step on
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  struct Flight : role::Allocator {
    KOOPMC_INLINE static Vec3<Real> capacity(const Inputs&, const Scenario<Real>& scenario,
                                             int /*step*/) {
      return scenario.axis_limits;
    }
    KOOPMC_INLINE static Vec3<Real> command(const Inputs& in, const Scenario<Real>& scenario,
                                            const Vec3<Real>& share) {
      return make_vec<3>([&](int i) {
        return select(abs(share[i]) < in.least_share * scenario.axis_limits[i], Real(0), share[i]);
      });
    }
  };

  KOOPMC_FN Thrusters(const Job<Scalar>& job, ParameterView<Scalar>, Workspace<Real>& workspace)
      : job_(job), drive_(job, workspace) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs&) const {
    drive_.reset(team);
  }

  KOOPMC_INLINE void report(const Inputs& in, int step, Telemetry<Real>& telemetry) const {
    if (job_.simulation.legacy) return;
    telemetry.thrust = select(Real(Scalar(step)) >= in.fault_step, in.new_thrust, in.thrust);
  }

  KOOPMC_INLINE void actuate(const Inputs&, const Instant<Real>& now, const Vec3<Real>& command,
                             Effort<Real>& effort) const {
    Demand<Real> held = drive_.delayed(now, command);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      const Real full = nonzero_sign(held.torque[i]) * now.scenario.axis_limits[i];
      const Real width = held.torque[i] / full * Real(Scalar(job_.simulation.substeps));
      const Real share = clamp(width - held.age, Real(0), Real(1));
      held.torque[i] = share * full;
      held.tilt[i] = Real(3) * (Real(1) - share) * held.torque[i];
    }
    effort.torque = effort.torque + drive_.delivered(now, held);
  }

 private:
  const Job<Scalar>& job_;
  Drive<Real> drive_;
};

}  // namespace koopmc::kernels
