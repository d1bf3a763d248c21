// A controller starts when its craft has detumbled, which each run does in its own time. It then
// flies as it would from the start of a run.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

// A law has one count of steps for all its lanes. So those of one age take their step together, and
// the others are put back as they were. Past the law's warm-up all ages are alike.
template <class Law, class Team, class Real>
KOOPMC_STAGE Command<Real> step_by_ages(const Law& law, Team team, Observation<Real> seen,
                                        Real start, int warm_up) {
  using Scalar = ScalarOf<Real>;
  const int step = seen.step;
  const int grown = warm_up < 1 ? 1 : (warm_up < step + 1 ? warm_up : step + 1);
  const Real age = min(Real(Scalar(step)) - start, Real(Scalar(grown)));
  Command<Real> all_lanes = {zeros<3, Real>()};
  Real waiting = age;  // negative once it has had its step, or before its first
  for (int lane = 0; lane < kLanes<Real>; ++lane) {
    const auto own = static_cast<int>(lane_of(waiting, lane));
    if (own < 0) continue;
    const MaskOf<Real> moves = age == Real(Scalar(own));
    const bool is_shared = any(!moves && age >= Real(0));
    if (is_shared) law.keep();
    if (own == 0) law.reset(team);
    seen.step = own == grown ? step : own;
    seen.lead = step - seen.step;
    const Command<Real> command = law.step(team, seen);
    if (is_shared) law.restore(!moves);
    all_lanes = {select(moves, command.torque, all_lanes.torque),
                 select(moves, command.mu, all_lanes.mu),
                 {select(moves, command.qp.status, all_lanes.qp.status),
                  select(moves, command.qp.iterations, all_lanes.qp.iterations)},
                 select(moves, command.terminal_set_missed, all_lanes.terminal_set_missed)};
    waiting = select(moves, Real(-1), waiting);
  }
  return all_lanes;
}

// `start` is the run's step at which the controller takes its first.
template <class Law, class Team, class Real>
KOOPMC_INLINE Command<Real> step_once_started([[maybe_unused]] const Job<ScalarOf<Real>>& job,
                                              const Law& law, Team team,
                                              const Observation<Real>& observation, Real start) {
  if constexpr (kLanes<Real> != 1) {
    if (!job.simulation.detumbles) return law.step(team, observation);
    return step_by_ages(law, team, observation, start, job.controller.warm_up);
  } else {
    Observation<Real> seen = observation;
    seen.lead = static_cast<int>(lane_of(start, 0));
    seen.step -= seen.lead;
    // Until then it is as it was reset.
    return seen.step < 0 ? Command<Real>{zeros<3, Real>()} : law.step(team, seen);
  }
}

}  // namespace koopmc::kernels
