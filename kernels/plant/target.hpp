// The captured target's own PD controller: τ = −J_t (kp e + kd ω), with e its attitude error.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

enum class TargetAim : int { reference, initial, none };

template <class Real>
class Target : public Component<Real> {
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

  KOOPMC_FN Target(const Job<Scalar>& /*job*/, Own<Scalar> own, Workspace<Real>& /*workspace*/)
      : shape_(shape_in<Shape>(own)) {}

  KOOPMC_INLINE void push(const Inputs& in, const Instant<Real>& now, Vec3<Real>& outside) const {
    if (shape_.aim == TargetAim::none) return;
    const Quat<Real>& attitude = now.body.attitude;
    const Vec3<Real> error =
        shape_.aim == TargetAim::reference
            ? sign(attitude[0]) * vector_part(attitude)
            : vector_part(product(conjugate(now.scenario.initial.attitude), attitude));
    outside = outside - times(in.inertia, in.kp * error + in.kd * now.body.rate);
  }

 private:
  const Shape& shape_;
};

}  // namespace koopmc::kernels
