// The captured target's own PD controller: τ = −J_t (kp e + kd ω), with e and ω its errors from the
// goal, or from rest at the initial attitude.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

enum class TargetAim : int { reference, initial, none };

template <class Real>
class Target : public Component<Real>, public role::Load {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Mat3<Real> inertia;  // J_t, with the scale applied
    Real kp;
    Real kd;
  };
  struct Shape {
    TargetAim aim;
  };

  KOOPMC_FN Target(const Job<Scalar>& job, ParameterView<Scalar> own,
                   Workspace<Real>& /*workspace*/)
      : job_(job), shape_(shape_in<Shape>(own)) {}

  KOOPMC_INLINE Vec3<Real> torque(const Inputs& in, const Instant<Real>& now) const {
    BodyState<Real> body = now.body;
    if (now.setpoint != nullptr && shape_.aim == TargetAim::reference)
      body = now.setpoint->after(time_at(job_, 0, now.substep, now.half_steps)).error_of(body);
    const Quat<Real>& attitude = body.attitude;
    const Vec3<Real> error =
        shape_.aim == TargetAim::reference
            ? sign(attitude[0]) * vector_part(attitude)
            : vector_part(product(conjugate(now.scenario.initial.attitude), attitude));
    return Real(-1) * times(in.inertia, in.kp * error + in.kd * body.rate);
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
};

}  // namespace koopmc::kernels
