// Accumulates a run's metrics step by step, so that no trajectory is ever stored.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real, class... Metrics>
class Tally {
  using Scalar = ScalarOf<Real>;
  using Block = decltype(Job<Scalar>::metrics);
  static_assert((kLength<typename Metrics::Shape, int> + ...) <= Block::kShapes);
  static_assert((kLength<typename Metrics::Settings, Scalar> + ...) <= Block::kSettings,
                "the metrics have too many keys");

 public:
  static constexpr int kColumns = (Metrics::kColumns + ...);
  static constexpr int kState = (1 + ... + kLength<Metrics, Real>);

  KOOPMC_FN Tally(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), state_(workspace.state(kState)) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    fill(team, kState, state_, Real(0));
  }

  // `telemetry` is nullptr unless the craft is equipped.
  template <class Extra>
  KOOPMC_PART void record(int step, const BodyState<Real>& body, const BodyState<Real>& error,
                          const Command<Real>& command, Real torque_limit, Extra telemetry) const {
    const Vec3<Real> offset = short_error(error.attitude);
    const Real distance = norm(offset);
    if (step == 0) state_[0] = distance;
    SteadyPart::Stretch steady = last_quarter(job_.simulation.steps);
    if constexpr (std::is_pointer_v<Extra>) {
      state_[0] = select(telemetry->new_goal > Real(0), distance, state_[0]);
      steady = stretch_at(job_.steady, job_.simulation.steps, step);
    }
    Moment<Real> now = {job_,   first_own(), step,     step - steady.first, steady.end - step,
                        body,   error,       command,  torque_limit,        telemetry,
                        offset, distance,    state_[0]};
    Real* state = state_ + 1;
    ((reinterpret_cast<Metrics*>(state)->record(now), pass<Metrics>(now.own, state)), ...);
  }

  template <class Goals>
  KOOPMC_STAGE void glimpse(int step, int substep, const BodyState<Real>& body,
                            const Goals& goals) const {
    const SteadyPart::Stretch steady = stretch_at(job_.steady, job_.simulation.steps, step);
    Glimpse<Real> now = {job_, first_own(),  substep, step - steady.first, steady.end - step,
                         body, body.attitude};
    if (now.steady >= 0) {
      const Scalar later = Scalar(substep) * job_.constants.step / Scalar(job_.simulation.substeps);
      now.error = goals.attitude_error(step, later, body.attitude);
    }
    Real* state = state_ + 1;
    ((reinterpret_cast<Metrics*>(state)->glimpse(now), pass<Metrics>(now.own, state)), ...);
  }

  KOOPMC_PART void appraise(const Quat<Real>& truth, const Quat<Real>& estimate) const {
    ParameterView<Scalar> own = first_own();
    Real* state = state_ + 1;
    ((reinterpret_cast<Metrics*>(state)->appraise(truth, estimate), pass<Metrics>(own, state)),
     ...);
  }

  KOOPMC_FN void finish(const Telemetry<Real>& last, Real* values) const {
    const int steps = job_.simulation.steps;
    Ending<Real> end = {job_,          first_own(),
                        Scalar(steps), Scalar(steady_steps(job_.steady, steps)),
                        state_[0],     last};
    Real* state = state_ + 1;
    ((reinterpret_cast<const Metrics*>(state)->finish(end, values), values += Metrics::kColumns,
      pass<Metrics>(end.own, state)),
     ...);
  }

 private:
  KOOPMC_INLINE ParameterView<Scalar> first_own() const {
    return {job_.metrics.shapes, job_.metrics.settings};
  }

  // Moves on to the metric after this one.
  template <class One>
  KOOPMC_INLINE static void pass(ParameterView<Scalar>& own, Real*& state) {
    own.shapes += kLength<typename One::Shape, int>;
    own.settings += kLength<typename One::Settings, Scalar>;
    state += kLength<One, Real>;
  }

  const Job<Scalar>& job_;
  Real* state_;  // the initial distance, then each metric's record
};

}  // namespace koopmc::kernels
