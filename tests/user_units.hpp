// Torques and metrics as users write them, whose values are known by other means.
#pragma once

#include "kernels/metrics/user_metric.hpp"
#include "kernels/plant/user_torque.hpp"

// The built-in disturbance about x, and a drag of −Drag · Jω.
template <class Real>
struct Shaker {
  static constexpr koopmc::kernels::Parameter kParameters[] = {
      {"amplitude", 0, -1e3, 1e3}, {"frequency", 1, 0, 1e3}, {"Drag", 0, 0, 1e3}};

  KOOPMC_FN static koopmc::kernels::Vec3<Real> torque(const Real* parameters,
                                                      const koopmc::kernels::Situation<Real>& now) {
    using namespace koopmc::kernels;
    const Real shake = parameters[0] * sin_turns(parameters[1] * now.time * Real(0.5 / kPi));
    return Vec3<Real>{shake, Real(0), Real(0)} - parameters[2] * times(now.inertia, now.body.rate);
  }
};

// It has no keys.
template <class Real>
struct NotANumber {
  KOOPMC_FN static koopmc::kernels::Vec3<Real> torque(const Real* /*parameters*/,
                                                      const koopmc::kernels::Situation<Real>&) {
    return {Real(NAN), Real(0), Real(0)};
  }
};

// Minus control_effort. It has no keys and no unit.
template <class Real>
struct NegatedEffort {
  Real total;

  KOOPMC_FN void record(const koopmc::kernels::ScalarOf<Real>* /*parameters*/,
                        const koopmc::kernels::Snapshot<Real>& now) {
    total -= dot(now.torque, now.torque) * now.period;
  }
  KOOPMC_FN Real value() const { return total; }
};

// The square root of `factor` times the sum of t · |ω| over the steady steps.
template <class Real>
struct LateMotion {
  static constexpr koopmc::kernels::Parameter kParameters[] = {{"factor", 1, -10, 10}};
  Real total;

  KOOPMC_FN void record(const koopmc::kernels::ScalarOf<Real>* parameters,
                        const koopmc::kernels::Snapshot<Real>& now) {
    if (now.steady) total += (parameters[0] * now.time) * norm(now.error.rate);
  }
  KOOPMC_FN Real value() const {
    using namespace koopmc::kernels;
    return sqrt(total);
  }
};
