// Thrusters without positions. Each axis is on at its limit L from the moment that a command τ
// arrives, for the share |τ|/L of a step, and then off. A pulse that would be shorter than the
// minimum is not fired.
#pragma once

#include "kernels/plant/pulses.hpp"

namespace koopmc::kernels {

template <class Real>
class Thrusters : public Component<Real>, public role::Actuator, public role::Reporter {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Vec3<Real> limits;
    Real least_share;   // of a step, that a pulse lasts
    Vec3<Real> thrust;  // see Telemetry
    Real fault_step;
    Vec3<Real> new_thrust;  // from that step on
  };
  struct Shape {
    bool is_steered;  // by the controller
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Allocator {
   public:
    KOOPMC_FN Flight(const Job<Scalar>&, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : shape_(shape_in<Shape>(own)), arrears_(workspace) {}

    KOOPMC_INLINE Vec3<Real> capacity(const Inputs& in, const Scenario<Real>&, int /*step*/) const {
      return shape_.is_steered ? in.limits : zeros<3, Real>();
    }
    KOOPMC_INLINE static Vec3<Real> grant(const Inputs& in, int /*step*/,
                                          const Vec3<Real>& /*field*/, Requests<Real>& requests) {
      return requests.thrust = scaled_into(requests.thrust, in.limits);
    }
    KOOPMC_INLINE Allotment<Real> command(const Inputs& in, const Order<Real>& order) const {
      const Vec3<Real> fired = arrears_.settle(
          order, in.limits, [&](const Vec3<Real>& asked) KOOPMC_LAMBDA { return fire(in, asked); });
      return {fired, fired};
    }
    KOOPMC_INLINE static void obey(const Inputs& in, const Order<Real>&,
                                   const FlightOutput<Real>& asked, Allotment<Real>& given) {
      given.command = given.torque =
          select(asked.fires > Real(0), fire(in, clamped(asked.thruster_torque, in.limits)),
                 given.command);
    }
    KOOPMC_INLINE static void issue(const Inputs&, int /*step*/, const Vec3<Real>& command,
                                    const Real* /*duties*/, const FlightInput<Real>&,
                                    FlightOutput<Real>& out) {
      out.thruster_torque = command;
    }

   private:
    KOOPMC_INLINE static Vec3<Real> fire(const Inputs& in, const Vec3<Real>& asked) {
      return make_vec<3>([&](int i) {
        return select(abs(asked[i]) < in.least_share * in.limits[i], Real(0), asked[i]);
      });
    }

    const Shape& shape_;
    Arrears<Real> arrears_;
  };

  KOOPMC_FN Thrusters(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : job_(job), shape_(shape_in<Shape>(own)), drive_(job, workspace) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs&) const {
    drive_.reset(team);
  }

  KOOPMC_INLINE void report(const Inputs& in, const Instant<Real>& now,
                            Telemetry<Real>& telemetry) const {
    if (job_.simulation.legacy || !shape_.is_steered) return;
    telemetry.thrust = select(Real(Scalar(now.step)) >= in.fault_step, in.new_thrust, in.thrust);
  }

  KOOPMC_INLINE void actuate(const Inputs& in, const Instant<Real>& now, const Vec3<Real>& command,
                             const Real* /*duties*/, Effort<Real>& effort) const {
    Demand<Real> held = drive_.delayed(now, command);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      const Real full = nonzero_sign(held.torque[i]) * in.limits[i];
      const Real width = held.torque[i] / full * Real(Scalar(job_.simulation.substeps));
      const Real share = clamp(width - held.age, Real(0), Real(1));
      held.torque[i] = share * full;
      held.tilt[i] = pulse_tilt(share) * held.torque[i];
    }
    effort.torque = effort.torque + drive_.delivered(now, held, shape_.is_steered);
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
  Drive<Real> drive_;
};

}  // namespace koopmc::kernels
