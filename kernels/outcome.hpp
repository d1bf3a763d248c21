// What a closed loop hands back. docs/metrics.md defines each field.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

enum class RunStatus : int { ok, diverged, qp_failed, invalid_body };

// Times are counted in steps, which single precision holds exactly.
template <class Real>
struct Outcome {
  Real status;  // a RunStatus
  Real settled;
  Real attitude_error;
  Real rate_error;
  Real control_effort;
  Real settling_steps;
  Real peak_rate;
  Real overshoot;
  Real saturated_steps;
  Real pointing_error_deg;
  Real ape_deg;
  Real mpe_deg;
  Real rpe_deg;
  Real rate_violation;
  Real steps_before_entry;  // into the terminal set; all of them if it was never entered
  Real terminal_set_missed;
  Real qp_iterations;
  Real qp_iterations_max;
};

template <class Real>
struct TraceRow {
  BodyState<Real> body;
  Vec3<Real> torque;
  Real mu;
  Real qp_iterations;
  Vec<Real, kReportedColumns> reported;
};

inline constexpr int kBandSignals = 3;  // |q_v|, |ω|, |τ|

KOOPMC_INLINE int band_points(const SimulationShape& shape) {
  return (shape.steps + shape.band_stride - 1) / shape.band_stride;
}

KOOPMC_INLINE int first_steady_step(int steps) { return steps - (steps + 3) / 4; }

}  // namespace koopmc::kernels
