// What the plant tells the flight software, and the metrics.
#pragma once

#include "kernels/plant/scenario.hpp"

namespace koopmc::kernels {

// Sensors write it, and estimators refine it.
template <class Real>
struct Readings {
  BodyState<Real> measured;
  Vec3<Real> wheel_momentum = zeros<3, Real>();  // in body axes
  Vec3<Real> withheld = zeros<3, Real>();        // see Observation
  Real attitude_age = Real(0);                   // in steps; negative if no new one has arrived
};

// Of an equipped craft, at the start of a step.
template <class Real>
struct Telemetry {
  Vec3<Real> torque_limits;
  Real new_goal;                             // see Tracking
  Real* wheel_momenta;                       // null unless they are wanted
  Vec3<Real> thrust = repeated<3>(Real(1));  // that each axis gives, over what it is asked for
  Real momentum_share = Real(0);             // of its limit, in the fullest wheel
};

}  // namespace koopmc::kernels
