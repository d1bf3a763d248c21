// Plain data that describes a run. Records hold Reals alone, so that a back end can transpose them
// into lanes or change their precision field by field.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

template <class Real>
struct BodyState {
  Quat<Real> attitude;  // body to inertial
  Vec3<Real> rate;      // rad/s, body axes
};

// What lies between a command and an actuator's torque; see drive.hpp.
template <class Real>
struct DriveErrors {
  Real lag_decay;        // of the lag's error over half a substep; negative without lag
  Real delay_substeps;   // a whole number
  Mat3<Real> alignment;  // commanded to delivered torque, scale errors included
  Real fault_step;
  Vec3<Real> effectiveness;  // of each axis from that step on
};

// The rigid body of one run. In a program's input, each component's Inputs follow it.
template <class Real>
struct Scenario {
  BodyState<Real> initial;
  Mat3<Real> inertia;  // kg·m², of the hub: the whole craft less what moves apart from it
  Mat3<Real> inverse_inertia;
  Real torque_limit;       // N·m, the least of the three below
  Vec3<Real> axis_limits;  // they differ only on an equipped craft
  DriveErrors<Real> drive;
};

}  // namespace koopmc::kernels
