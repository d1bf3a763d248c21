// What a metric is: a record of Reals alone, all zero before the first step, which derives from
// Metric and has
//
//   record(moment)           at every control step, by one member of the team;
//   glimpse(state)           optional: at the start of each later substep of that step;
//   appraise(truth, estimate)   optional: of the attitude, at each steady step;
//   finish(ending, values)   after the last, to write its kColumns values. Those of single axes
//   come last.
//
// A time is counted in steps, which single precision holds exactly.
#pragma once

#include "kernels/outcome.hpp"
#include "kernels/signals.hpp"

namespace koopmc::kernels {

struct Metric {
  struct Shape {};  // these two: see ParameterBlock
  struct Settings {};
  static constexpr int kColumns = 1;

  template <class State>
  KOOPMC_INLINE void glimpse(const State& /*now*/) {}
  template <class Attitude>
  KOOPMC_INLINE void appraise(const Attitude& /*truth*/, const Attitude& /*estimate*/) {}
};

template <class Real>
struct Moment {
  const Job<ScalarOf<Real>>& job;
  ParameterView<ScalarOf<Real>> own;
  int step;
  int steady;                    // steps into a steady stretch; negative outside one
  int steady_left;               // of that stretch, this step included
  const BodyState<Real>& body;   // the true one
  const BodyState<Real>& error;  // of that from the goal
  const Command<Real>& command;  // after its limit
  Real torque_limit;
  const Telemetry<Real>* telemetry;  // null unless the craft is equipped
  Vec3<Real> offset;                 // q_v of the error, the short way round
  Real distance;                     // |q_v|
  Real initial_distance;             // when the goal began
};

template <class Real>
struct Glimpse {
  const Job<ScalarOf<Real>>& job;
  ParameterView<ScalarOf<Real>> own;
  int substep;  // from 1
  int steady;   // these two: as in the step's Moment
  int steady_left;
  const BodyState<Real>& body;
  Quat<Real> error;  // of its attitude from the goal; only within a steady stretch
};

template <class Real>
struct Ending {
  const Job<ScalarOf<Real>>& job;
  ParameterView<ScalarOf<Real>> own;
  Real steps;
  Real steady_steps;
  Real initial_distance;
  const Telemetry<Real>& last;  // only what the plant has summed up
};

}  // namespace koopmc::kernels
