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

inline constexpr int kMaxModes = 3;

template <class Real>
struct FlexibleMode {
  Real stiffness;       // Ω², 1/s²
  Real damping;         // 2ζΩ, 1/s
  Vec3<Real> coupling;  // δ, √kg·m
};

// What the harsh plant adds. A fault or a change of inertia starts at a control step.
template <class Real>
struct Effects {
  Real lag_decay;        // of the actuators' error over half a substep; negative without lag
  Real delay_substeps;   // a whole number
  Mat3<Real> alignment;  // commanded to delivered torque, scale errors included
  Real fault_step;
  Vec3<Real> effectiveness;  // of each actuator after the fault
  Vec3<Real> gyro_bias;      // rad/s
  Real gyro_walk;            // rad/s, the standard deviation of one step's change in bias
  Vec<FlexibleMode<Real>, kMaxModes> modes;
  Real change_step;
  Mat3<Real> changed_inertia;  // like Scenario::inertia
  Mat3<Real> changed_inverse;
};

// What differs from run to run, with the target and disturbance scales applied.
template <class Real>
struct Scenario {
  BodyState<Real> initial;
  Mat3<Real> inertia;  // kg·m², servicer and target together, less the flexible modes' Σ δδᵀ
  Mat3<Real> inverse_inertia;
  Mat3<Real> target_inertia;
  Real target_kp;
  Real target_kd;
  Vec3<Real> amplitude;  // N·m
  Vec3<Real> frequency;  // rad/s
  Vec3<Real> phase;      // rad
  Real torque_limit;     // N·m on each axis
  Real attitude_std;
  Real rate_std;
  Effects<Real> effects;
};

enum class TargetAim : int { reference, initial, none };

}  // namespace koopmc::kernels
