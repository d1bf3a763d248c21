// The torques that act on the body from outside: the disturbance and the target's own controller.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/trig.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

template <class Real>
class Environment {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN Environment(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), disturbance_(workspace.scratch(9)) {}

  KOOPMC_INLINE Scalar substep_length() const {
    return job_.constants.step / Scalar(job_.simulation.substeps);
  }

  // Evaluates the disturbance at the start, the middle and the end of a substep.
  template <class Team>
  KOOPMC_INLINE void prepare(Team team, const Scenario<Real>& scenario, int step,
                             int substep) const {
    const Scalar h = substep_length();
    const Scalar start = Scalar(step) * job_.constants.step + Scalar(substep) * h;
    team.for_each(9, [&](int item) KOOPMC_LAMBDA {
      const int half_steps = item / 3;
      const int axis = item % 3;
      const Scalar time = start + Scalar(half_steps) * h / 2;
      const Real angle = scenario.frequency[axis] * time + scenario.phase[axis];
      disturbance_[item] = scenario.amplitude[axis] * sin_turns(angle * Real(0.5 / kPi));
    });
  }

  KOOPMC_INLINE Vec3<Real> torque(const Scenario<Real>& scenario, const BodyState<Real>& body,
                                  int half_steps) const {
    const Vec3<Real> disturbance = load<3, Real>(disturbance_ + 3 * half_steps);
    if (job_.simulation.aim == TargetAim::none) return disturbance;
    const Vec3<Real> error =
        job_.simulation.aim == TargetAim::reference
            ? sign(body.attitude[0]) * vector_part(body.attitude)
            : vector_part(product(conjugate(scenario.initial.attitude), body.attitude));
    return disturbance - times(scenario.target_inertia,
                               scenario.target_kp * error + scenario.target_kd * body.rate);
  }

 private:
  const Job<Scalar>& job_;
  Real* disturbance_;  // [start, middle, end][axis]
};

// One classical Runge-Kutta step. slope(state, half_steps) is the derivative that far into it.
template <class Real, int N, class Slope>
KOOPMC_INLINE Vec<Real, N> runge_kutta(const Vec<Real, N>& state, ScalarOf<Real> h, Slope slope) {
  using Scalar = ScalarOf<Real>;
  Vec<Real, N> probe = state;
  Vec<Real, N> total = zeros<N, Real>();
  KOOPMC_ROLLED
  for (int stage = 0; stage < 4; ++stage) {
    const int half_steps = (stage + 1) / 2;
    const Vec<Real, N> k = slope(probe, half_steps);
    total = total + Real(half_steps == 1 ? Scalar(2) : Scalar(1)) * k;
    probe = state + Real(stage == 2 ? h : h / 2) * k;
  }
  return state + Real(h / 6) * total;
}

// Integrated states start with q and ω.
template <class Real, int N>
KOOPMC_INLINE BodyState<Real> body_of(const Vec<Real, N>& state) {
  return {load<4, Real>(state.at), load<3, Real>(state.at + 4)};
}

template <int N, class Real>
KOOPMC_INLINE Vec<Real, N> state_of(const BodyState<Real>& body) {
  Vec<Real, N> state = zeros<N, Real>();
  store(body.attitude, state.at);
  store(body.rate, state.at + 4);
  return state;
}

}  // namespace koopmc::kernels
