// What a controller is. A class template over Real, constructed from (job, workspace), with
//
//   reset(team)               before the first step;
//   step(team, observation)   returns a Command, the same in every member of the team;
//   report(team, columns)     optional: fills replay's columns from delta_b_norm on;
//   kParameters, kColumns     optional: a user's YAML keys, and the names of those columns;
//   kThreadBytes              optional: see program_list.hpp.
//
// A built-in one finds its own shape and settings in job.own.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/guidance.hpp"
#include "kernels/program_list.hpp"
#include "kernels/qp/status.hpp"
#include "kernels/signals.hpp"

namespace koopmc::kernels {

inline constexpr int kReportedColumns = 10;

// A traced law's states follow those.
template <class Scalar>
KOOPMC_INLINE int reported_columns(const Job<Scalar>& job) {
  return kReportedColumns + job.traced[kTracedLaw].states;
}

template <class Real>
struct TorqueBox {
  Vec3<Real> least;
  Vec3<Real> most;
};

// A controller needs only the first three.
template <class Real>
struct Observation {
  BodyState<Real> measured;  // relative to the goal
  Real torque_limit;         // the least of the axes' limits
  int step;                  // of the controller, from 0
  // What each axis can give, beside what the loop feeds forward.
  TorqueBox<Real> allowed = {repeated<3>(-torque_limit), repeated<3>(torque_limit)};
  // Where another goal has just begun, the error has jumped though the body has not: its attitude
  // to jump.attitude ⊗ q_e, and its rate by jump.rate.
  MaskOf<Real> new_goal = Real(0) > Real(0);
  BodyState<Real> jump = {zeros<4, Real>(), zeros<3, Real>()};
  // What the actuators could not give of the last step's torque, as when a wheel is full. Whatever
  // integrates or learns must take the last command less this.
  Vec3<Real> withheld = zeros<3, Real>();
  MaskOf<Real> fell_short = Real(0) > Real(0);   // that is not zero
  Vec3<Real> wheel_momentum = zeros<3, Real>();  // in body axes
  const Ambience<Real>* ambience = nullptr;  // as measured; it may be null without an environment
  int lead = 0;  // the steps of the run before the controller's first, while it detumbled
};

template <class Real>
struct Command {
  Vec3<Real> torque;  // the closed loop clamps it to the limit
  Real mu = Real(0);
  QpOutcome<Real> qp = {Real(0), Real(0)};
  Real terminal_set_missed = Real(0);  // 1 if it was to be enforced and could not be
};

template <template <class> class Candidate>
concept Controller = requires(Job<double> job, Workspace<double> workspace, SerialTeam<> team,
                              Observation<double> observation) {
  Candidate<double>(job, workspace).reset(team);
  Command<double>{Candidate<double>(job, workspace).step(team, observation)};
};

// A law's quicker self for jobs with no rate limit and no enforced terminal set, if it has one.
template <class Law>
struct TorqueBoxOnly {
  using Type = Law;
};

// Named, because nvcc before 12.3 cannot compile the same test in place.
template <class Law, class Team, class Real>
concept Reports = requires(const Law law, Team team, Real* columns) {
  law.report(team, columns);
};

template <class Law, class Team, class Real>
KOOPMC_INLINE void report_of([[maybe_unused]] const Law& law, [[maybe_unused]] Team team,
                             [[maybe_unused]] Real* columns) {
  if constexpr (Reports<Law, Team, Real>) law.report(team, columns);
}

template <class Real>
KOOPMC_INLINE Vec3<Real> saturated(const Vec3<Real>& torque, Real limit) {
  return make_vec<3>([&](int i) KOOPMC_LAMBDA { return clamp(torque[i], -limit, limit); });
}

template <class Real>
KOOPMC_INLINE Vec3<Real> saturated(const Vec3<Real>& torque, const TorqueBox<Real>& box) {
  return make_vec<3>([&](int i)
                         KOOPMC_LAMBDA { return clamp(torque[i], box.least[i], box.most[i]); });
}

// An infinite torque becomes NaN, which no limit hides and which fails the run.
template <class Real>
KOOPMC_INLINE Vec3<Real> finite_or_nan(const SimulationShape& shape, const Vec3<Real>& torque) {
  return shape.legacy ? torque : torque + Real(0) * torque;
}

// ξᵀ P ξ with ξ = [ω; q_v], the measure of the terminal set.
template <class Weight, class Real>
KOOPMC_INLINE Real terminal_value(const OutputWeight<Weight>& terminal,
                                  Vec<Real, kOutputs> output) {
  output[kScalarPartRow] = Real(0);
  return dot(output, times(terminal, output));
}

// σ
template <class Real>
KOOPMC_INLINE Real terminal_level(const Constants<ScalarOf<Real>>& constants, Real torque_limit) {
  return min(Real(constants.level_cap), constants.level_per_torque * torque_limit * torque_limit);
}

// y = [ω; q] − goal
template <class Real>
KOOPMC_INLINE Vec<Real, kOutputs> output_of(const BodyState<Real>& body) {
  return {body.rate[0],     body.rate[1],     body.rate[2],    body.attitude[0] - Real(1),
          body.attitude[1], body.attitude[2], body.attitude[3]};
}

}  // namespace koopmc::kernels
