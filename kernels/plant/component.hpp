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
#include "kernels/guidance.hpp"
#include "kernels/signals.hpp"

namespace koopmc::kernels {

template <class Real>
struct Component {
  struct Inputs {};  // Reals that differ from run to run
  struct Shape {};   // see ParameterBlock
  struct Flight {};  // its part in the flight software, with roles of its own and the same `in`
  static constexpr Fidelity kFidelity = Fidelity::basic;  // the least that has it
  static constexpr int kStates = 0;                       // of an Appendage
};

// A method that takes a `team` is called by all its members. The others are called by one.
namespace role {

// locate(team, in, instant, surroundings): fills those of a substep's start, middle and end.
struct Environment {};

// sense(team, in, instant, runs, readings): once a step. The readings start as the truth.
struct Sensor {};

// Of a Flight. estimate(in, step, readings): refines them into what the controller sees.
struct Estimator {};

// Of an Actuator's Flight. Each in turn takes what it can of the torque that is left.
//   capacity(in, scenario, step)   the most that it can take on each axis;
//   command(in, scenario, share)   what it makes of its share.
struct Allocator {
  template <class In, class Real>
  KOOPMC_INLINE static Vec3<Real> command(const In&, const Scenario<Real>&,
                                          const Vec3<Real>& share) {
    return share;
  }
};

//   reset(team, in)                           before the first step;
//   actuate(in, instant, command, effort)     adds its effort over a substep;
//   report(in, step, telemetry)               optional.
struct Actuator {
  template <class In, class Real>
  KOOPMC_INLINE static void report(const In&, int /*step*/, Telemetry<Real>&) {}
};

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

// occur(in, step, hub, body): before each step.
struct Event {};

}  // namespace role

template <class Real>
struct Surroundings {
  Vec3<Real> nadir;  // in inertial axes
};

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
