// Three coils along the body axes, whose dipole m feels the torque m × B. For a torque τ they are
// given m = B × τ / |B|², scaled into their limits. That leaves out the part of τ along the field,
// which is withheld, and the controller is told.
#pragma once

#include "kernels/plant/drive.hpp"

namespace koopmc::kernels {

// The least dipole whose torque is the part of `torque` across the field.
template <class Real>
KOOPMC_INLINE Vec3<Real> dipole_for(const Vec3<Real>& torque, const Vec3<Real>& field) {
  return (Real(1) / dot(field, field)) * cross(field, torque);
}

template <class Real>
class Magnetorquers : public Component<Real>, public role::Actuator, public role::Load {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Vec3<Real> limits;  // on the dipole
  };
  struct Shape {
    bool is_steered;  // by the controller
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Allocator, public role::Estimator, public role::Reporter {
   public:
    KOOPMC_FN Flight(const Job<Scalar>&, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : shape_(shape_in<Shape>(own)), last_(workspace.template state_record<Last>()) {}

    KOOPMC_INLINE void estimate(const Inputs&, int step, Readings<Real>& readings) const {
      if (step > 0 && shape_.is_steered) readings.withheld = readings.withheld + last_->withheld;
    }
    KOOPMC_INLINE Vec3<Real> capacity(const Inputs&, const Scenario<Real>& scenario,
                                      int /*step*/) const {
      return shape_.is_steered ? scenario.axis_limits : zeros<3, Real>();
    }
    KOOPMC_INLINE static Vec3<Real> grant(const Inputs& in, int /*step*/, const Vec3<Real>& field,
                                          Requests<Real>& requests) {
      requests.dipole = scaled_into(requests.dipole, in.limits);
      return cross(requests.dipole, field);
    }
    KOOPMC_INLINE Allotment<Real> command(const Inputs& in, const Order<Real>& order) const {
      last_->dipole = order.requests.dipole;
      if (shape_.is_steered) {
        const Vec3<Real> steering = scaled_into(dipole_for(order.share, order.field), in.limits);
        *last_ = {last_->dipole + steering, order.share - cross(steering, order.field)};
      }
      return {last_->dipole, cross(last_->dipole, order.field)};
    }
    KOOPMC_INLINE void obey(const Inputs& in, const Order<Real>& order,
                            const FlightOutput<Real>& asked, Allotment<Real>& given) const {
      last_->dipole = last_->dipole + clamped(asked.dipole, in.limits);
      given = {last_->dipole, cross(last_->dipole, order.field)};
    }
    KOOPMC_INLINE static void issue(const Inputs&, int /*step*/, const Vec3<Real>& command,
                                    const Real* /*duties*/, const FlightInput<Real>&,
                                    FlightOutput<Real>& out) {
      out.dipole = command;
    }
    KOOPMC_INLINE void report(const Inputs&, Housekeeping<Real>& shown) const {
      shown.dipole = last_->dipole;
    }

   private:
    struct Last {
      Vec3<Real> dipole;
      Vec3<Real> withheld;
    };

    const Shape& shape_;
    Last* last_;
  };

  KOOPMC_FN Magnetorquers(const Job<Scalar>& job, ParameterView<Scalar> own,
                          Workspace<Real>& workspace)
      : shape_(shape_in<Shape>(own)),
        drive_(job, workspace),
        dipole_(workspace.template scratch_record<Profile<Real>>()) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs&) const {
    drive_.reset(team);
  }

  KOOPMC_INLINE void actuate(const Inputs&, const Instant<Real>& now, const Vec3<Real>& command,
                             const Real* /*duties*/, Effort<Real>&) const {
    *dipole_ = drive_.delivered(now, drive_.delayed(now, command), shape_.is_steered);
  }

  KOOPMC_INLINE Vec3<Real> torque(const Inputs&, const Instant<Real>& now) const {
    return cross((*dipole_)[now.half_steps], now.felt->ambience.field);
  }

 private:
  const Shape& shape_;
  Drive<Real> drive_;
  Profile<Real>* dipole_;
};

}  // namespace koopmc::kernels
