// The users' Python torques, in SI units. Their results are the sum of the torques, and the rates
// of their states. Those are too many to know beforehand, so they take the body's Runge-Kutta
// stages in the workspace.
#pragma once

#include "kernels/graph/interpreter.hpp"
#include "kernels/plant/runge_kutta.hpp"
#include "kernels/plant/user_torque.hpp"

namespace koopmc::kernels {

template <class Real>
class TracedTorques {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN TracedTorques(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        function_(job.traced, workspace),
        stages_(workspace.scratch(2 * function_.code().states)) {}

  KOOPMC_INLINE bool are_present() const { return function_.is_present(); }

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Scenario<Real>& scenario, const Real* keys) const {
    if (!are_present()) return;
    team.single([&] {
      function_.now() =
          situation_in_si(job_.constants, Scalar(0), scenario.initial, scenario.inertia);
    });
    function_.reset(team);
    copy(team, function_.code().keys, keys, function_.keys());
  }

  // Call it for each stage in turn. After the last, the states are at the substep's end.
  KOOPMC_INLINE Vec3<Real> torque(const Instant<Real>& now, int stage) const {
    const Constants<Scalar>& constants = job_.constants;
    Situation<Real>& seen = function_.now();
    seen.time = time_at(job_, now.step, now.substep, now.half_steps) / constants.rate_unit;
    store(now.body.attitude, seen.body.attitude.at);
    store(Real(constants.rate_unit) * now.body.rate, seen.body.rate.at);
    if (now.felt != nullptr) seen.ambience = now.felt->ambience;
    function_.call();
    const Scalar h = substep_length(job_) / constants.rate_unit;
    const int count = function_.code().states;
    KOOPMC_ROLLED
    for (int i = 0; i < count; ++i)
      take_stage(stage, h, function_.results()[3 + i], function_.states()[i], stages_[i],
                 stages_[count + i]);
    return Real(1 / constants.torque_unit) * load<3, Real>(function_.results());
  }

  template <class Team>
  KOOPMC_INLINE void show_states(Team team, Real* columns) const {
    copy(team, function_.code().states, function_.states(), columns);
  }

 private:
  const Job<Scalar>& job_;
  TracedFunction<Real, kTracedTorques, Situation<Real>> function_;
  Real* stages_;  // the states at the substep's start, and then the weighted sums of their rates
};

}  // namespace koopmc::kernels
