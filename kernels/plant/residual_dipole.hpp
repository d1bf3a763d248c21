// The torque m × B on the dipole that a craft has unintentionally.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
struct ResidualDipole : Component<Real>, role::Load {
  struct Inputs {
    Vec3<Real> dipole;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  KOOPMC_INLINE static Vec3<Real> torque(const Inputs& in, const Instant<Real>& now) {
    return cross(in.dipole, now.felt->ambience.field);
  }
};

}  // namespace koopmc::kernels
