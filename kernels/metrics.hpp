// Accumulates a run's metrics step by step, so that no trajectory is ever stored.
#pragma once

#include "kernels/pointing_windows.hpp"

namespace koopmc::kernels {

// Kahan's summation: in single precision a plain sum of a long run loses its small late terms.
template <class Real>
struct CompensatedSum {
  Real total;
  Real lost;

  KOOPMC_INLINE void add(Real term) {
    const Real corrected = term - lost;
    const Real next = total + corrected;
    lost = (next - total) - corrected;
    total = next;
  }
};

// All zeros before the first step.
template <class Real>
class Tally {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_STAGE void record(const Job<Scalar>& job, int step, const BodyState<Real>& body,
                           const Command<Real>& command, Real torque_limit,
                           const PointingWindows<Real>& windows) {
    const Constants<Scalar>& constants = job.constants;
    const Vec3<Real> error = short_error(body.attitude);
    const Real distance = norm(error);
    const Real done = Scalar(step + 1);
    if (step == 0) initial_distance_ = distance;

    const Real band = constants.settling_fraction * initial_distance_ + constants.settling_band;
    so_far_.settling_steps = select(distance > band, done, so_far_.settling_steps);
    effort_.add(dot(command.torque, command.torque));
    peak_rate_squared_ = max(peak_rate_squared_, dot(body.rate, body.rate));
    so_far_.saturated_steps +=
        one_if<Real>(largest_magnitude(command.torque) >= torque_limit * Real(1 - 1e-5));
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      so_far_.rate_violation =
          max(abs(body.rate[axis]) - constants.judged_rate_limit[axis], so_far_.rate_violation);
    }
    iterations_.add(command.qp.iterations);
    so_far_.qp_iterations_max = max(so_far_.qp_iterations_max, command.qp.iterations);
    so_far_.terminal_set_missed += command.terminal_set_missed;

    const MaskOf<Real> approaching = approach_length_ == Real(0);
    const MaskOf<Real> halved = approaching && distance < Real(0.5) * initial_distance_;
    approach_ = select(halved, error, approach_);
    approach_length_ = select(halved, distance, approach_length_);
    so_far_.overshoot = max(so_far_.overshoot, -dot(approach_, error));

    const MaskOf<Real> waiting = so_far_.steps_before_entry == Real(Scalar(step));
    if (any(waiting)) {
      const BodyState<Real> turned = {nonzero_sign(body.attitude[0]) * body.attitude, body.rate};
      const Real value = terminal_value(constants.terminal_weight, output_of(turned));
      so_far_.steps_before_entry +=
          one_if<Real>(waiting && !(value <= terminal_level(constants, torque_limit)));
    }
    const int steady = step - first_steady_step(job.simulation.steps);
    if (steady >= 0) windows.record(steady, record_steady(body, error, distance), so_far_);
  }

  KOOPMC_FN Outcome<Real> finish(const Job<Scalar>& job, Real status) const {
    const int steps = job.simulation.steps;
    const Real steady_steps = Scalar(steps - first_steady_step(steps));
    const Real reach = approach_length_ * initial_distance_;
    Outcome<Real> outcome = so_far_;
    outcome.status = status;
    outcome.settled = one_if<Real>(so_far_.settling_steps < Real(Scalar(steps)));
    outcome.attitude_error = sqrt(distance_squared_.total / steady_steps);
    outcome.rate_error = sqrt(rate_squared_.total / steady_steps);
    outcome.pointing_error_deg = sqrt(angle_squared_.total / steady_steps);
    outcome.control_effort = effort_.total * job.constants.step;
    outcome.peak_rate = sqrt(peak_rate_squared_);
    outcome.overshoot = select(reach > Real(0), abs(so_far_.overshoot) / reach, Real(0));
    outcome.qp_iterations = iterations_.total / Real(Scalar(steps));
    return outcome;
  }

 private:
  // Returns the error about each axis, in degrees.
  KOOPMC_INLINE Vec3<Real> record_steady(const BodyState<Real>& body, const Vec3<Real>& error,
                                         Real distance) {
    // tan(θ/4) = |q_v| / (1 + |q0|) has no pole.
    const Real angle = Real(720 / kPi) * atan(distance / (Real(1) + abs(body.attitude[0])));
    const Vec3<Real> pointing = (angle / max(distance, Real(kTiny<Real>))) * error;
    distance_squared_.add(distance * distance);
    rate_squared_.add(dot(body.rate, body.rate));
    angle_squared_.add(angle * angle);
    so_far_.ape_deg = max(so_far_.ape_deg, largest_magnitude(pointing));
    return pointing;
  }

  Outcome<Real> so_far_;
  CompensatedSum<Real> effort_;
  CompensatedSum<Real> iterations_;
  CompensatedSum<Real> distance_squared_;
  CompensatedSum<Real> rate_squared_;
  CompensatedSum<Real> angle_squared_;
  Real initial_distance_;
  Real peak_rate_squared_;
  Vec3<Real> approach_;  // the error when it first fell below half of the initial one
  Real approach_length_;
};

}  // namespace koopmc::kernels
