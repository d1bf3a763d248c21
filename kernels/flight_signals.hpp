// What whole flight software reads and commands. flight_interface.hpp turns these records into the
// structs of koopmc/flight_code.h, which says what each field means.
#pragma once

#include "kernels/guidance.hpp"
#include "kernels/signals.hpp"

namespace koopmc::kernels {

inline constexpr int kMaxThrusters = 32;

template <class Real>
struct FlightInput {
  BodyState<Real> error;
  Vec3<Real> torque_limits;
  Vec3<Real> feedforward;
  Readings<Real> raw;
  Vec<Real, kMaxWheels> wheel_momenta;
  Setpoint<Real> goal;
  Setpoint<Real> former_goal;
  Real new_goal;
  Real detumbling;
  Real failed_wheel;  // these two: its index, or −1
  Real failed_thruster;
  Real is_stuck_open;
};

template <class Real>
struct FlightOutput {
  Vec3<Real> torque;
  Real is_whole;  // unless it is 1, all below is zero
  Real fires;     // 1 if the thrusters take their commands from here
  Vec<Real, kMaxWheels> wheel_torques;
  Vec<Real, kMaxThrusters> duties;
  Vec3<Real> thruster_torque;
  Vec3<Real> dipole;
  Vec3<Real> withheld;  // of the torque, that wheel_torques leave out
};

template <class Real>
struct FlightExchange {
  FlightOutput<Real> out;
  FlightInput<Real> in;
};

}  // namespace koopmc::kernels
