// What a component of the plant is. The body obeys
//
//   J ω̇ = τ_delivered + τ_outside − ω × h,    h = Jω,
//
// with J the hub's inertia and ω its rate, and a component adds to a term or replaces it. It
// derives from Component, is constructed from (job, own, workspace), and hides the members that it
// needs. They stand below in the order of their calls; `in` is the component's own Inputs.
// Those marked * are called in the equipped loop alone.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/guidance.hpp"

namespace koopmc::kernels {

// Where Runge-Kutta asks for the slope.
template <class Real>
struct Instant {
  const Scenario<Real>& scenario;
  int step;
  int substep;
  int half_steps;  // into the substep: 0, 1 or 2
  BodyState<Real> body;
  const Aim<Real>* aim;  // at the step's start; null if the goal rests at [1, 0, 0, 0]
};

// What the loop knows of the craft at the start of a step.
template <class Real>
struct Readings {
  BodyState<Real> measured;
  Vec3<Real> torque_limits;
  Vec3<Real> wheel_momentum;  // in body axes
  Real momentum_share;        // of its limit, in the fullest wheel
  Vec3<Real> withheld;        // see Observation
  Vec3<Real> thrust;          // that each axis's thrusters give, over what they are asked for
};

// The command over one substep: torque + tilt at its start, and torque − tilt at its end.
template <class Real>
struct Demand {
  Vec3<Real> torque;
  Vec3<Real> tilt;
  Real age;  // in substeps, since the command arrived
};

template <class Real>
struct Balance {
  Vec3<Real> torque;    // on the hub, but for −ω × h
  Vec3<Real> momentum;  // h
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

template <class Real>
struct Component {
  struct Inputs {};  // Reals that differ from run to run
  struct Shape {};   // see Room
  // A harsh component is compiled into a second integrator, which only a job that uses one pays
  // for. Only such a one may have states, or end_step.
  static constexpr bool kHarsh = false;
  static constexpr int kStates = 0;  // that are integrated with the body

  template <class Team, class In>
  KOOPMC_INLINE void reset(Team, const In&, const Scenario<Real>&, Real* /*states*/) const {}

  // Once a step.
  template <class Team, class In>
  KOOPMC_INLINE void sense(Team, const In&, const std::uint64_t* /*runs*/, int /*step*/,
                           BodyState<Real>& /*measured*/) const {}
  template <class In>
  KOOPMC_INLINE void read(const In&, int /*step*/, Readings<Real>&) const {}  // *
  template <class In>
  KOOPMC_INLINE void fire(const In&, const Scenario<Real>&, Vec3<Real>& /*command*/) const {}  // *
  KOOPMC_INLINE void report(Real* /*wheels*/) const {}                                         // *
  template <class Team>
  KOOPMC_INLINE void accept(Team, int /*step*/, const Vec3<Real>& /*command*/) const {}

  // Once a substep. From `hold` on, one member of the team works alone.
  template <class Team, class In>
  KOOPMC_INLINE void prepare(Team, const In&, int /*step*/, int /*substep*/) const {}
  template <class In>
  KOOPMC_INLINE void hold(const In&, int /*step*/, int /*substep*/, Demand<Real>&) const {}
  template <class In>
  KOOPMC_INLINE void modulate(const In&, const Scenario<Real>&, Demand<Real>&) const {}  // *
  template <class In>
  KOOPMC_INLINE void follow(const In&, const Demand<Real>&) const {}
  // Calling the last gives the substep's mean of what `deliver` gives.
  template <class In, class Mean>
  KOOPMC_INLINE void absorb(const In&, int /*step*/, Mean) const {}  // *

  // For each slope: τ_delivered from the held command, τ_outside, the states' rates, and ω̇.
  template <class In>
  KOOPMC_INLINE void deliver(const In&, const Instant<Real>&, Vec3<Real>& /*torque*/) const {}
  KOOPMC_INLINE void replace(Vec3<Real>& /*torque*/) const {}  // *
  template <class In>
  KOOPMC_INLINE void push(const In&, const Instant<Real>&, Vec3<Real>& /*outside*/) const {}
  template <class In>
  KOOPMC_INLINE void couple(const In&, const Instant<Real>&, const Real* /*states*/,
                            Real* /*rates*/, Balance<Real>&) const {}
  template <class In>
  KOOPMC_INLINE void respond(const In&, const Instant<Real>&, const Vec3<Real>& /*net*/,
                             Vec3<Real>& /*acceleration*/) const {}

  template <class In>
  KOOPMC_INLINE void end_step(const In&, const Scenario<Real>&, int /*step*/,
                              BodyState<Real>&) const {}
};

}  // namespace koopmc::kernels
