// The field, the Sun, the Earth's shadow and the air along a circular orbit. They change slowly, so
// they are worked out at knots, some seconds apart, and the cubic through four knots gives the
// rest. Each run has its own, and may so have its own orbit. The shadow is a cylinder.
#pragma once

#include "kernels/plant/component.hpp"
#include "kernels/plant/geomagnetic_field.hpp"

namespace koopmc::kernels {

// An angle that grows evenly, in turns.
template <class Real>
struct Phase {
  Real start;
  Real pace;  // from one knot to the next

  KOOPMC_INLINE Real at(Real knot) const { return start + fraction_of_product(knot, pace); }
};

// The Astronomical Almanac's formula, which is good to 0.01°. In equatorial axes; `tilt` is the
// cosine and the sine of the obliquity, and the others are the Sun's mean ones, in turns.
template <class Real>
KOOPMC_INLINE Vec3<Real> sun_direction(Real longitude, Real anomaly, const Vec<Real, 2>& tilt) {
  const Vec<Real, 2> mean = on_unit_circle(anomaly);
  const Vec<Real, 2> ecliptic =
      on_unit_circle(longitude + mean[1] * (Real(1.915 / 360) + Real(0.040 / 360) * mean[0]));
  return {ecliptic[0], tilt[0] * ecliptic[1], tilt[1] * ecliptic[1]};
}

template <class Real>
class Environment : public Component<Real>, public role::Environment {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Mat3<Real> to_equatorial;  // from inertial axes
    Phase<Real> orbit;         // from where the craft is at t = 0
    Phase<Real> sidereal;
    Phase<Real> longitude;  // these three: see sun_direction
    Phase<Real> anomaly;
    Vec<Real, 2> tilt;
    Real speed;      // m/s, as is the next
    Real air_speed;  // over the equator
    Real limb;       // the cosine of the Earth's apparent radius
  };
  using Item = Harmonic<Real>;
  struct Shape {
    int degree;  // of the field; 0 is none
    int stride;  // steps from one knot to the next
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  // The field, the Sun and the wind, in inertial axes, and then how far outside the shadow it is.
  using Knot = Vec<Real, 10>;

  KOOPMC_FN Environment(const Job<Scalar>& job, ParameterView<Scalar> own,
                        Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        knots_(workspace.template state_record<Vec<Knot, 4>>()) {
    workspace.note(Kept::learnt, knots_, kLength<Vec<Knot, 4>, Real>);
  }

  template <class Team>
  KOOPMC_INLINE void look_ahead(Team team, const Inputs& in, int step) const {
    if (step % shape_.stride != 0) return;
    team.for_each(step == 0 ? 4 : 1, [&](int back) {
      const int knot = step / shape_.stride + 2 - back;
      (*knots_)[(knot + 1) % 4] = knot_at(in, shape_.degree, Real(Scalar(knot)));
    });
  }

  template <class Team>
  KOOPMC_INLINE void locate(Team team, const Inputs&, const Instant<Real>& now,
                            Surroundings<Real>* at) const {
    const int interval = now.step / shape_.stride;
    const Scalar length = Scalar(shape_.stride) * job_.constants.step;
    const int steps = now.step - interval * shape_.stride;
    const int substep = now.substep;
    team.for_each(3, [&](int half_steps) {
      interpolate(interval, time_at(job_, steps, substep, half_steps) / length, at[half_steps]);
    });
  }

  KOOPMC_STAGE static Knot knot_at(const Inputs& in, int degree, Real knot) {
    const Vec<Real, 2> along = on_unit_circle(in.orbit.at(knot));
    const Vec<Real, 2> day = on_unit_circle(in.sidereal.at(knot));
    const Vec3<Real> zenith = {along[1], Real(0), -along[0]};
    const Vec3<Real> place = times(in.to_equatorial, zenith);
    const Vec3<Real> fixed =
        geomagnetic_field(items_after<Item>(in), degree,
                          Vec3<Real>{day[0] * place[0] + day[1] * place[1],
                                     day[0] * place[1] - day[1] * place[0], place[2]});
    const Vec3<Real> field = {day[0] * fixed[0] - day[1] * fixed[1],
                              day[0] * fixed[1] + day[1] * fixed[0], fixed[2]};
    const Vec3<Real> sun = sun_direction(in.longitude.at(knot), in.anomaly.at(knot), in.tilt);
    Knot found;
    store(transpose_times(in.to_equatorial, field), found.at);
    store(transpose_times(in.to_equatorial, sun), found.at + 3);
    store(in.speed * Vec3<Real>{along[0], Real(0), along[1]} -
              in.air_speed * cross(in.to_equatorial[2], zenith),
          found.at + 6);
    found[9] = dot(place, sun) + in.limb;
    return found;
  }

  KOOPMC_INLINE static void unpack(const Knot& knot, Surroundings<Real>& at) {
    store(load<3, Real>(knot.at), at.ambience.field.at);
    store(load<3, Real>(knot.at + 3), at.ambience.sun.at);
    store(load<3, Real>(knot.at + 6), at.wind.at);
    at.ambience.sunlit = one_if<Real>(knot[9] >= Real(0));
  }

 private:
  // At the share x of that interval.
  KOOPMC_STAGE void interpolate(int interval, Scalar x, Surroundings<Real>& at) const {
    const Scalar inner = x * (x - 1) / 6;
    const Scalar outer = (x + 1) * (x - 2) / 2;
    const Vec<Knot, 4>& knots = *knots_;
    unpack(Real((2 - x) * inner) * knots[interval % 4] +
               Real((x - 1) * outer) * knots[(interval + 1) % 4] -
               Real(x * outer) * knots[(interval + 2) % 4] +
               Real((x + 1) * inner) * knots[(interval + 3) % 4],
           at);
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  Vec<Knot, 4>* knots_;  // knot k is at (k + 1) mod 4
};

}  // namespace koopmc::kernels
