// Between the structs of flight code, in SI units, and a kernel's records, in its own.
#pragma once

#include "kernels/flight_signals.hpp"
#include "koopmc/flight_code.h"

namespace koopmc::kernels {

static_assert(KOOPMC_MAX_WHEELS == kMaxWheels && KOOPMC_MAX_THRUSTERS == kMaxThrusters);

// A kernel's units, and its step.
struct Scales {
  double time;    // s
  double torque;  // N·m
  double period;  // s
};

// These two call visit(name, the struct's array, the record's, the SI value of the record's 1).
template <class Outer, class Inner, class Visit>
KOOPMC_INLINE void each_input_array(Outer& c, Inner& own, const Scales& unit, Visit visit) {
  const double rate = 1 / unit.time;
  visit("q", c.q, own.error.attitude.at, 1.0);
  visit("w", c.w, own.error.rate.at, rate);
  visit("torque_limit", c.torque_limit, own.torque_limits.at, unit.torque);
  visit("feedforward", c.feedforward, own.feedforward.at, unit.torque);
  visit("withheld", c.withheld, own.raw.withheld.at, unit.torque);
  visit("attitude", c.attitude, own.raw.measured.attitude.at, 1.0);
  visit("rate", c.rate, own.raw.measured.rate.at, rate);
  visit("field", c.field, own.raw.ambience.field.at, 1.0);
  visit("sun", c.sun, own.raw.ambience.sun.at, 1.0);
  visit("wheel_momentum", c.wheel_momentum, own.wheel_momenta.at, unit.torque * unit.time);
  visit("goal_attitude", c.goal_attitude, own.goal.attitude.at, 1.0);
  visit("goal_rate", c.goal_rate, own.goal.rate.at, rate);
  visit("goal_acceleration", c.goal_acceleration, own.goal.acceleration.at, rate * rate);
  visit("former_goal_attitude", c.former_goal_attitude, own.former_goal.attitude.at, 1.0);
  visit("former_goal_rate", c.former_goal_rate, own.former_goal.rate.at, rate);
}

template <class Outer, class Inner, class Visit>
KOOPMC_INLINE void each_output_array(Outer& c, Inner& own, const Scales& unit, Visit visit) {
  visit("torque", c.torque, own.torque.at, unit.torque);
  visit("wheel_torque", c.wheel_torque, own.wheel_torques.at, unit.torque);
  visit("thruster_duty", c.thruster_duty, own.duties.at, 1.0);
  visit("thruster_torque", c.thruster_torque, own.thruster_torque.at, unit.torque);
  visit("dipole", c.dipole, own.dipole.at, unit.torque);
}

struct IntoStruct {
  template <class Scalar, int N>
  KOOPMC_INLINE void operator()(const char*, double (&c)[N], const Scalar (&own)[N],
                                double unit) const {
    for (int i = 0; i < N; ++i) c[i] = unit * own[i];
  }
};

struct IntoRecord {
  template <class Scalar, int N>
  KOOPMC_INLINE void operator()(const char*, const double (&c)[N], Scalar (&own)[N],
                                double unit) const {
    const double factor = 1 / unit;
    for (int i = 0; i < N; ++i) own[i] = static_cast<Scalar>(factor * c[i]);
  }
};

// `c` holds the last step's, whose attitude stays until another sample arrives.
template <class Scalar>
KOOPMC_INLINE void write_input(const FlightInput<Scalar>& own, const Scales& unit, int step,
                               koopmc_input& c) {
  const auto bit = [](Scalar index) { return index < 0 ? 0UL : 1UL << static_cast<int>(index); };
  const Quat<double> held = load<4, double>(c.attitude);
  each_input_array(c, own, unit, IntoStruct{});
  if (own.raw.attitude_age < 0) store(held, c.attitude);
  c.time = step * unit.period;
  c.attitude_age = own.raw.attitude_age * unit.period;
  c.step = step;
  c.new_goal = own.new_goal > 0;
  c.sunlit = own.raw.ambience.sunlit > 0;
  c.detumbling = own.detumbling > 0;
  c.failed_wheels = bit(own.failed_wheel);
  c.failed_thrusters = bit(own.failed_thruster);
  c.open_thrusters = own.is_stuck_open > 0 ? c.failed_thrusters : 0;
}

// Without the failures.
template <class Scalar>
KOOPMC_INLINE FlightInput<Scalar> read_input(const koopmc_input& c, const Scales& unit) {
  FlightInput<Scalar> own = {};
  each_input_array(c, own, unit, IntoRecord{});
  own.raw.attitude_age =
      c.attitude_age < 0 ? -1 : static_cast<Scalar>(nearest_integer(c.attitude_age / unit.period));
  own.raw.ambience.sunlit = one_if<Scalar>(c.sunlit != 0);
  own.new_goal = one_if<Scalar>(c.new_goal != 0);
  return own;
}

}  // namespace koopmc::kernels
