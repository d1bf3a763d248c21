// A residual dipole m in the Earth's field B: τ = m × B. The orbit is circular and polar, in the
// inertial x-z plane, and starts on the equator; the Earth is a dipole along z.
#pragma once

#include "kernels/plant/user_torque.hpp"

template <class Real>
struct MagneticTorque {
  // The YAML keys: name, default, lowest and highest value.
  static constexpr koopmc::kernels::Parameter kParameters[] = {
      {"dipole_x", 0, -1e6, 1e6},  // A·m², in body axes
      {"dipole_y", 0, -1e6, 1e6},
      {"dipole_z", 0, -1e6, 1e6},
      {"field", 2.4e-5, 0, 1},  // T, over the equator; this is at 500 km
      {"period", 5670, 1, 1e9}};

  KOOPMC_FN static koopmc::kernels::Vec3<Real> torque(const Real* parameters,
                                                      const koopmc::kernels::Situation<Real>& now) {
    using namespace koopmc::kernels;
    // At latitude λ the field is B₀ (−3 sin λ cos λ, 0, 1 − 3 sin² λ), so it turns twice an orbit.
    const Real turns = Real(2) * now.time / parameters[4];
    const Vec3<Real> field = parameters[3] * Vec3<Real>{Real(-1.5) * sin_turns(turns), Real(0),
                                                        Real(1.5) * cos_turns(turns) - Real(0.5)};
    return cross(load<3, Real>(parameters), in_body_axes(now.body.attitude, field));
  }
};
