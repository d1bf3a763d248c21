// Flat surfaces, which do not shade each other. With n the outward normal of one, v the velocity
// through the air and s the unit vector to the Sun, it feels
//
//   −drag (n·v) v    and    −c [absorbed s + (mirrored c + scattered) n],   c = n·s,
//
// each only while it faces that way, and the second only in sunlight.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Surfaces : public Component<Real>, public role::Load, public role::Force {
  using Scalar = ScalarOf<Real>;

 public:
  using typename Component<Real>::Inputs;
  struct Item {
    Vec3<Real> normal;
    Vec3<Real> center;  // from the centre of mass
    Vec3<Real> lever;   // center × n
    Real drag;          // ½ ρ C_d A
    Real absorbed;      // P A (1 − ρ_s)
    Real mirrored;      // 2 P A ρ_s
    Real scattered;     // ⅔ P A ρ_d
  };
  struct Shape {
    int count;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  KOOPMC_FN Surfaces(const Job<Scalar>&, ParameterView<Scalar> own, Workspace<Real>&)
      : shape_(shape_in<Shape>(own)) {}

  KOOPMC_INLINE Vec3<Real> torque(const Inputs& in, const Instant<Real>& now) const {
    return torque_on(items_after<Item>(in), shape_.count, *now.felt);
  }

  KOOPMC_INLINE static Vec3<Real> torque_on(const Item* surfaces, int count,
                                            const Surroundings<Real>& felt) {
    Vec3<Real> in_wind = zeros<3, Real>();
    Vec3<Real> in_light = zeros<3, Real>();
    Vec3<Real> torque = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int i = 0; i < count; ++i) {
      const Pressure on = pressure(surfaces[i], felt);
      in_wind = in_wind + on.against_wind * surfaces[i].center;
      in_light = in_light + on.against_sun * surfaces[i].center;
      torque = torque - on.against_normal * surfaces[i].lever;
    }
    return add_cross(add_cross(torque, felt.wind, in_wind), felt.ambience.sun, in_light);
  }

  KOOPMC_INLINE Vec3<Real> force(const Inputs& in, const Instant<Real>& now) const {
    Vec3<Real> force = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Item& surface = items_after<Item>(in)[i];
      const Pressure on = pressure(surface, *now.felt);
      force = force - on.against_wind * now.felt->wind - on.against_sun * now.felt->ambience.sun -
              on.against_normal * surface.normal;
    }
    return force;
  }

 private:
  struct Pressure {
    Real against_wind;
    Real against_sun;
    Real against_normal;
  };

  KOOPMC_INLINE static Pressure pressure(const Item& surface, const Surroundings<Real>& felt) {
    const Real lit = felt.ambience.sunlit * max(dot(surface.normal, felt.ambience.sun), Real(0));
    return {surface.drag * max(dot(surface.normal, felt.wind), Real(0)), surface.absorbed * lit,
            lit * (surface.mirrored * lit + surface.scattered)};
  }

  const Shape& shape_;
};

}  // namespace koopmc::kernels
