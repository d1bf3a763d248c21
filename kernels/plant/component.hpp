// What a component of the plant is. With J the hub's inertia and ω its rate, the body obeys
//
//   J ω̇ = Σ τ − ω × (Jω + Σ h),
//
// and each component adds its own torque τ and momentum h. It derives from Component and from its
// roles, whose methods it supplies; `in` is its own Inputs. If it has members, it is constructed
// from (job, own, workspace). Only those that the craft is fitted with are called.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/flight_signals.hpp"

namespace koopmc::kernels {

template <class Real>
struct Component {
  struct Inputs {};  // Reals that differ from run to run
  struct Item {};    // equipment may have a list of these after its Inputs; see items_after
  struct Shape {};   // see ParameterBlock
  struct Flight {};  // its part in the flight software, with roles of its own and the same `in`
  static constexpr Fidelity kFidelity = Fidelity::basic;  // the least that has it
  static constexpr int kStates = 0;                       // of an Appendage
};

template <class Item, class Inputs>
KOOPMC_INLINE const Item* items_after(const Inputs& in) {
  return reinterpret_cast<const Item*>(&in + (std::is_empty_v<Inputs> ? 0 : 1));
}

// What the managers want of the actuators, beside the controller's torque.
template <class Real>
struct Requests {
  Real start;         // the controller's first step; beyond the run's end until that is known
  Vec3<Real> thrust;  // a torque
  Vec3<Real> dipole;
};

// What an allocator has to go on.
template <class Real>
struct Order {
  int step;
  Vec3<Real> share;  // of the controller's torque
  const Requests<Real>& requests;
  const Vec3<Real>& field;  // as measured
  Real* duties;             // where the thrusters' commands go
};

template <class Real>
struct Allotment {
  Vec3<Real> command;  // for its actuator
  Vec3<Real> torque;   // that this is meant to give
};

template <class Real>
struct Commands {
  Vec3<Real> torque;  // of them all. These two are null unless the craft is equipped:
  const Vec3<Real>* each = nullptr;  // by the actuators' order
  const Real* duties = nullptr;      // the share of the step for which each thruster fires
};

// Under flight code the duties are followed by the torques of the wheels' motors, in threes.
inline constexpr int kMotorTriples = (kMaxWheels + 2) / 3;

// A method that takes a `team` is called by all its members. The others are called by one.
namespace role {

//   look_ahead(team, in, step)               optional: once a step, before all else;
//   locate(team, in, instant, surroundings)  fills those of a substep's start, middle and end.
struct Environment {
  template <class Team, class In>
  KOOPMC_INLINE static void look_ahead(Team, const In&, int /*step*/) {}
};

// sense(team, in, instant, runs, readings): once a step. The readings start as the truth.
struct Sensor {};

// Of a Flight. estimate(in, step, readings): refines them into what the controller sees.
struct Estimator {};

// Of a Flight. manage(in, step, readings, requests): before the controller's step.
struct Manager {};

// Of an Actuator's Flight. Each in turn takes what it can of the torque that is left.
//   capacity(in, scenario, step)      the most that it can take on each axis;
//   grant(in, step, field, requests)  optional: brings its request within its limits, and returns
//                                     the torque to expect of that;
//   command(in, order)                optional: the Allotment for its share and its request.
// These are optional too, and are for flight code, whether it is flown or exported:
//   disclose(in, step, input)                   tells what is known of a failure;
//   gauge(in, input, readings)                  makes readings of the actuator's own sensors;
//   obey(in, order, output, allotment)          adds what the code commands of it directly;
//   issue(in, step, command, duties, input, output)   the reverse: gives out its command.
struct Allocator {
  template <class In, class Real>
  KOOPMC_INLINE static void disclose(const In&, int /*step*/, FlightInput<Real>&) {}
  template <class In, class Real>
  KOOPMC_INLINE static void gauge(const In&, const FlightInput<Real>&, Readings<Real>&) {}
  template <class In, class Real>
  KOOPMC_INLINE static void obey(const In&, const Order<Real>&, const FlightOutput<Real>&,
                                 Allotment<Real>&) {}
  template <class In, class Real>
  KOOPMC_INLINE static void issue(const In&, int /*step*/, const Vec3<Real>& command,
                                  const Real* /*duties*/, const FlightInput<Real>&,
                                  FlightOutput<Real>& out) {
    out.torque = command;
  }
  template <class In, class Real>
  KOOPMC_INLINE static Vec3<Real> grant(const In&, int /*step*/, const Vec3<Real>& /*field*/,
                                        Requests<Real>&) {
    return zeros<3, Real>();
  }
  template <class In, class Real>
  KOOPMC_INLINE static Allotment<Real> command(const In&, const Order<Real>& order) {
    return {order.share, order.share};
  }
};

//   reset(team, in)                                 before the first step;
//   actuate(in, instant, command, duties, effort)   adds its effort over a substep.
struct Actuator {};

// report(in, instant, telemetry) adds to that; of a Flight, report(in, housekeeping).
struct Reporter {};

//   prepare(team, in, instant)   optional: once a substep, for what depends on time alone;
//   torque(in, instant)          from outside, in body axes.
struct Load {
  template <class Team, class In, class Now>
  KOOPMC_INLINE static void prepare(Team, const In&, const Now&) {}
};

// Has states, which are integrated with the body.
//   start(in, scenario, states);
//   couple(in, instant, states, rates, balance)   gives their rates, and adds to the balance.
struct Appendage {};

// force(in, instant): on the hub, in body axes. Only a Linkage feels it.
struct Force {};

// Another body, which the hub drags along. It keeps its own states.
//   start(in)                                       before the first step;
//   reaction(in, instant, stage, hub, net, force)   its torque on the hub, given all others. Call
//                                                   it for each stage of Runge-Kutta in turn;
//   follow(in, hub, before, body)                   after an Event changed the hub's rate.
struct Linkage {};

// occur(in, step, hub, body): before each step.
struct Event {};

}  // namespace role

// In inertial axes, unless it is `felt`.
template <class Real>
struct Surroundings {
  Vec3<Real> nadir;  // only under the gravity gradient, and never felt
  Ambience<Real> ambience;
  Vec3<Real> wind;  // the craft's velocity through the air, in m/s in any units
};

template <class Real>
KOOPMC_INLINE void feel(const Quat<Real>& attitude, const Surroundings<Real>& at,
                        Surroundings<Real>& felt) {
  const Mat3<Real> turn = to_body_axes(attitude);
  store(times(turn, at.ambience.field), felt.ambience.field.at);
  store(times(turn, at.ambience.sun), felt.ambience.sun.at);
  felt.ambience.sunlit = at.ambience.sunlit;
  store(times(turn, at.wind), felt.wind.at);
}

// The start of a substep, or a point in it at which Runge-Kutta asks for the slope.
template <class Real>
struct Instant {
  const Scenario<Real>& scenario;
  int step;
  int substep;
  int half_steps;  // into the substep: 0, 1 or 2
  BodyState<Real> body;
  // These two are null unless the craft is equipped.
  const Setpoint<Real>* setpoint;          // at the step's start
  const Surroundings<Real>* surroundings;  // [half_steps]
  const Surroundings<Real>* felt;          // in the axes of `body`; null without an environment
};

// At a substep's start, middle and end.
template <class Real>
using Profile = Vec<Vec3<Real>, 3>;

template <class Real>
struct Effort {
  Profile<Real> torque;
  Profile<Real> momentum;  // only an equipped craft stores any
};

template <class Real>
struct Balance {
  Vec3<Real> torque;    // Σ τ
  Vec3<Real> momentum;  // Jω + Σ h
};

template <class Real>
struct Hub {
  Mat3<Real> inertia;
  Mat3<Real> inverse;
};

template <class Scalar>
KOOPMC_INLINE Scalar substep_length(const Job<Scalar>& job) {
  return job.constants.step / Scalar(job.simulation.substeps);
}

template <class Scalar>
KOOPMC_INLINE Scalar time_at(const Job<Scalar>& job, int step, int substep, int half_steps) {
  const Scalar h = substep_length(job);
  const Scalar start = Scalar(step) * job.constants.step + Scalar(substep) * h;
  return start + Scalar(half_steps) * h / 2;
}

}  // namespace koopmc::kernels
