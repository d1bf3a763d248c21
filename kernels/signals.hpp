// What the plant tells the flight software, and what both tell the metrics and a replay.
#pragma once

#include "kernels/plant/scenario.hpp"

namespace koopmc::kernels {

// All zero for a craft without an environment.
template <class Real>
struct Ambience {
  Vec3<Real> field;  // T, in any units
  Vec3<Real> sun;    // the unit vector to it
  Real sunlit;       // 0 in the Earth's shadow, and otherwise 1
};

template <class Real>
KOOPMC_INLINE Ambience<Real> no_ambience() {
  return {zeros<3, Real>(), zeros<3, Real>(), Real(0)};
}

template <class Real>
KOOPMC_INLINE Ambience<Real> ambience_at(const Ambience<Real>* place) {
  return place != nullptr ? *place : no_ambience<Real>();
}

// Sensors write it, and estimators refine it. Its vectors are in body axes.
template <class Real>
struct Readings {
  BodyState<Real> measured;
  Vec3<Real> wheel_momentum = zeros<3, Real>();
  Vec3<Real> withheld = zeros<3, Real>();  // see Observation
  Real attitude_age = Real(0);             // in steps; negative if no new one has arrived
  Real momentum_share = Real(0);           // of its limit, in the fullest wheel
  Ambience<Real> ambience = no_ambience<Real>();
};

// What a replay shows of a mission, at the start of a step. Vectors are in body axes, and a switch
// is 0 or 1.
template <class Real>
struct Housekeeping {
  Ambience<Real> ambience;  // the true one
  Real detumbling;
  Real dumping;                // on thrusters
  Vec3<Real> dipole;           // that the magnetorquers are asked for
  Real firing;                 // how many thrusters are asked to
  Real propellant;             // kg, so far
  Real blind;                  // the star tracker
  Vec3<Real> knowledge_error;  // the rotation vector from the true attitude to the estimate
  Vec3<Real> sigma;            // that error's standard deviation, as the filter sees it
  Vec3<Real> gyro_bias;        // as estimated
  Vec3<Real> joint_angle;
  Vec3<Real> joint_torque;  // on the servicer
};

// Of an equipped craft, at the start of a step.
template <class Real>
struct Telemetry {
  Vec3<Real> torque_limits;
  Real new_goal;        // see Tracking
  Real* wheel_momenta;  // these two are null unless they are wanted
  Housekeeping<Real>* shown;
  Vec3<Real> aside;  // the part of the torque that detumbling or dumping asks for
  Real detumbling;
  Real momentum_share;                       // see Readings
  Vec3<Real> thrust = repeated<3>(Real(1));  // that each axis gives, over what it is asked for
  const Ambience<Real>* ambience = nullptr;  // the true one, if there is any
  Real propellant = Real(0);                 // these three: so far
  Real peak_joint_torque = Real(0);
  Real peak_joint_angle = Real(0);
};

}  // namespace koopmc::kernels
