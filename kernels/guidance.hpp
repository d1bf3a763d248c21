// Turns a state into its error from the goal. Controllers and the metrics of error see only that,
// so a new kind of goal changes none of them. With q and ω the body's attitude and rate, q_g the
// goal's attitude, and w the goal's angular velocity in body axes,
//
//   q_e = q_g* ⊗ q,    ω_e = ω − w.
//
// A body of the nominal inertia J₀, whose wheels hold the momentum h, is given
//
//   τ = u + ω × (J₀ω + h) − ω_e × J₀ω_e + J₀ẇ.
//
// Its error then obeys J₀ω̇_e = u − ω_e × J₀ω_e, as a plain body does under the controller's u.
#pragma once

#include "kernels/core/trig.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

// It is given in a frame that equals the inertial one at t = 0, and turns evenly.
template <class Real>
struct Goal {
  Real step;              // at which it begins
  Quat<Real> attitude;    // at that step, in its frame
  Vec3<Real> rate;        // relative to its frame, in its own axes
  Vec3<Real> frame_rate;  // in inertial axes
};

// Where a goal is at one moment.
template <class Real>
struct Setpoint {
  Quat<Real> attitude;      // q_g
  Vec3<Real> rate;          // in the goal's axes
  Vec3<Real> acceleration;  // likewise

  // To the second order, for times within a step.
  KOOPMC_INLINE Setpoint after(ScalarOf<Real> time) const {
    return {normalised(attitude + Real(time) * attitude_rate(attitude, rate)), rate, acceleration};
  }

  KOOPMC_INLINE BodyState<Real> error_of(const BodyState<Real>& body) const {
    const Quat<Real> error = product(conjugate(attitude), body.attitude);
    return {error, body.rate - in_body_axes(error, rate)};
  }
};

// Of a body's error, when one goal replaces another; see Observation.
template <class Real>
KOOPMC_INLINE BodyState<Real> jump_between(const Setpoint<Real>& former, const Setpoint<Real>& now,
                                           const BodyState<Real>& body) {
  return {product(conjugate(now.attitude), former.attitude),
          now.error_of(body).rate - former.error_of(body).rate};
}

// How a measured state stands to its goal.
template <class Real>
struct Tracking {
  BodyState<Real> error;
  Vec3<Real> feedforward;  // τ − u
  Real new_goal;           // 1 at the step at which a goal replaces another
  BodyState<Real> jump;    // see Observation
};

// In place of a Guidance, for a goal that rests at q = [1, 0, 0, 0].
struct FixedGoal {
  template <class Scalar, class Real>
  KOOPMC_INLINE Quat<Real> attitude_error(int, Scalar, const Quat<Real>& attitude) const {
    return attitude;
  }
};

// `goals` are a run's, in their order. Before the first, the goal rests at q = [1, 0, 0, 0].
template <class Real>
class Guidance {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_INLINE Guidance(const Job<Scalar>& job, const Goal<Real>* goals)
      : job_(job), goals_(goals) {}

  // At that step, or so many seconds into it.
  KOOPMC_STAGE Setpoint<Real> setpoint(int step, Scalar later = 0) const {
    return setpoint_of(in_force(step), step, later);
  }

  // Where the goal of the step before would be.
  KOOPMC_STAGE Setpoint<Real> former(int step) const {
    return setpoint_of(in_force(step - 1), step);
  }

  KOOPMC_INLINE Quat<Real> attitude_error(int step, Scalar later,
                                          const Quat<Real>& attitude) const {
    return job_.simulation.goals == 0
               ? attitude
               : product(conjugate(setpoint(step, later).attitude), attitude);
  }

  KOOPMC_INLINE Tracking<Real> track(int step, const Setpoint<Real>& now,
                                     const BodyState<Real>& measured,
                                     const Vec3<Real>& wheel_momentum) const {
    const BodyState<Real> error = now.error_of(measured);
    Tracking<Real> tracking = {error, zeros<3, Real>(), Real(0), error};
    if (!job_.controller.passive) {
      const Mat3<Scalar>& inertia = job_.constants.inertia;
      const Vec3<Real> goal_acceleration = in_body_axes(error.attitude, now.acceleration) -
                                           cross(error.rate, measured.rate - error.rate);
      tracking.feedforward = cross(measured.rate, times(inertia, measured.rate) + wheel_momentum) -
                             cross(error.rate, times(inertia, error.rate)) +
                             times(inertia, goal_acceleration);
    }
    KOOPMC_ROLLED
    for (int i = 0; step > 0 && i < job_.simulation.goals; ++i)
      tracking.new_goal = select(goals_[i].step == Real(Scalar(step)), Real(1), tracking.new_goal);
    if (any(tracking.new_goal > Real(0))) tracking.jump = jump(step, now, measured);
    return tracking;
  }

 private:
  KOOPMC_INLINE Goal<Real> in_force(int step) const {
    Goal<Real> found = {
        Real(-1), {Real(1), Real(0), Real(0), Real(0)}, zeros<3, Real>(), zeros<3, Real>()};
    KOOPMC_ROLLED
    for (int i = job_.simulation.goals - 1; i >= 0 && any(found.step < Real(0)); --i) {
      const Goal<Real>& goal = goals_[i];
      const MaskOf<Real> holds = found.step < Real(0) && goal.step <= Real(Scalar(step));
      if (!any(holds)) continue;
      found = {select(holds, goal.step, found.step), select(holds, goal.attitude, found.attitude),
               select(holds, goal.rate, found.rate),
               select(holds, goal.frame_rate, found.frame_rate)};
    }
    return found;
  }

  // In single precision the angle of many turns has no digits left for the last one.
  KOOPMC_INLINE Quat<Real> turn_at(const Vec3<Real>& rate, Real steps, Scalar later) const {
    const Scalar period = job_.constants.step;
    if (!kSinglePrecision<Real> || job_.simulation.legacy)
      return rotation_by((steps * Real(period) + Real(later)) * rate);
    const Real speed = norm(rate);
    const Real pace = speed * Real(0.25 / kPi);  // of the half angle, in turns a second
    return rotation_about(rate, speed,
                          fraction_of_product(steps, pace * Real(period)) + pace * Real(later));
  }

  KOOPMC_INLINE Setpoint<Real> setpoint_of(const Goal<Real>& goal, int step,
                                           Scalar later = 0) const {
    const Real steps = Real(Scalar(step));
    const Quat<Real> in_frame =
        product(goal.attitude, turn_at(goal.rate, steps - goal.step, later));
    const Vec3<Real>& frame_rate = goal.frame_rate;
    const Vec3<Real> carried = in_body_axes(in_frame, frame_rate);
    return {product(turn_at(frame_rate, steps, later), in_frame), goal.rate + carried,
            cross(carried, goal.rate)};
  }

  KOOPMC_STAGE BodyState<Real> jump(int step, const Setpoint<Real>& now,
                                    const BodyState<Real>& measured) const {
    return jump_between(former(step), now, measured);
  }

  const Job<Scalar>& job_;
  const Goal<Real>* goals_;
};

}  // namespace koopmc::kernels
