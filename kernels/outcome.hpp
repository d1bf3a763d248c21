// What a closed loop hands back. Its output is a RunStatus, and then the values of the metrics.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

enum class RunStatus : int {
  ok,
  diverged,
  qp_failed,
  invalid_body,
  crashed,  // these four: of flight code
  timed_out,
  exited,
  gave_up
};

// The states of a traced law follow it, and then those of the traced torques.
template <class Real>
struct TraceRow {
  BodyState<Real> body;
  Vec3<Real> torque;
  Real mu;
  Real qp_iterations;
  BodyState<Real> error;
  Vec<Real, kMaxWheels> wheels;  // their momenta
  Housekeeping<Real> mission;
  Vec<Real, kReportedColumns> reported;
};

template <class Scalar>
KOOPMC_INLINE int trace_width(const Job<Scalar>& job) {
  return kFields<TraceRow> + job.traced[kTracedLaw].states + job.traced[kTracedTorques].states;
}

// A controller outside the loop gives a torque, and is told the rest; see Observation.
template <class Real>
struct Exchange {
  Vec3<Real> torque;
  BodyState<Real> measured;
  Vec3<Real> withheld;
  Ambience<Real> ambience;  // these two: only of an equipped craft
  Real detumbling;          // the torque is then not taken
};

// For one step of a loop that is being linearised.
template <class Real>
struct Probe {
  Vec3<Real> torque;  // in: what is added to the command; out: the command without that
  Real holds_still;   // 1 tells the law to learn nothing from this step
};

// An Observation and a Command as Reals alone; see cpu_loops.hpp.
template <class Real>
struct LawInput {
  BodyState<Real> measured;
  Real torque_limit;
  TorqueBox<Real> allowed;
  Real new_goal;
  BodyState<Real> jump;
  Vec3<Real> withheld;
  Vec3<Real> wheel_momentum;
  Ambience<Real> ambience;
  Real lead;
};

template <class Real>
struct LawOutput {
  Vec3<Real> torque;
  Real qp_status;
  Vec<Real, kReportedColumns> reported = zeros<kReportedColumns, Real>();
};

inline constexpr int kBandSignals = 3;  // |q_v|, |ω|, |τ|

KOOPMC_INLINE int band_points(const SimulationShape& shape) {
  return (shape.steps + shape.band_stride - 1) / shape.band_stride;
}

KOOPMC_INLINE SteadyPart::Stretch last_quarter(int steps) {
  return {steps - (steps + 3) / 4, steps};
}

// The steady stretch that a step lies in or before; after the last, one that never comes.
KOOPMC_INLINE SteadyPart::Stretch stretch_at(const SteadyPart& part, int steps, int step) {
  if (part.count == 0) return last_quarter(steps);
  for (int i = 0; i < part.count; ++i) {
    if (step < part.stretches[i].end) return part.stretches[i];
  }
  return {steps, steps};
}

KOOPMC_INLINE int steady_steps(const SteadyPart& part, int steps) {
  int total = part.count == 0 ? steps - last_quarter(steps).first : 0;
  for (int i = 0; i < part.count; ++i) total += part.stretches[i].end - part.stretches[i].first;
  return total;
}

}  // namespace koopmc::kernels
