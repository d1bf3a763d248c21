// Unloads the wheels' momentum Gh, once the controller has started. Magnetorquers do it all the
// time, with the torque −gain · Gh less its part along the field. Thrusters ask for the same
// torque, within a limit, from when the fullest wheel reaches one share of its limit until it is
// down to another.
#pragma once

#include "kernels/plant/detumble.hpp"
#include "kernels/plant/magnetorquers.hpp"

namespace koopmc::kernels {

template <class Real>
struct Dumping : Component<Real> {
  using Scalar = ScalarOf<Real>;

  struct Inputs {
    Real gain;
    Real start;  // these four: for thrusters
    Real stop;
    Real least_momentum;  // of Gh. Wheels that work against each other can be full without any
    Vec3<Real> limits;    // on the torque, which the wheels must take up
  };
  struct Shape {
    Means means;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Manager, public role::Reporter {
   public:
    KOOPMC_FN Flight(const Job<Scalar>&, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : shape_(shape_in<Shape>(own)), is_on_(workspace.state(1)) {}

    KOOPMC_INLINE void manage(const Inputs& in, int step, const Readings<Real>& readings,
                              Requests<Real>& requests) const {
      const MaskOf<Real> started = requests.start <= Real(Scalar(step));
      const Vec3<Real>& momentum = readings.wheel_momentum;
      const Vec3<Real> torque = -in.gain * momentum;
      if (step == 0) *is_on_ = Real(0);
      if (shape_.means == Means::magnetorquers) {
        requests.dipole =
            select(started, dipole_for(torque, readings.ambience.field), requests.dipole);
        return;
      }
      const Real share = readings.momentum_share;
      const MaskOf<Real> on = started &&
                              (share >= in.start || (*is_on_ > Real(0) && share > in.stop)) &&
                              dot(momentum, momentum) > in.least_momentum * in.least_momentum;
      *is_on_ = one_if<Real>(on);
      if (any(on)) requests.thrust = select(on, scaled_into(torque, in.limits), requests.thrust);
    }

    KOOPMC_INLINE void report(const Inputs&, Housekeeping<Real>& shown) const {
      shown.dumping = *is_on_;
    }

   private:
    const Shape& shape_;
    Real* is_on_;
  };
};

}  // namespace koopmc::kernels
