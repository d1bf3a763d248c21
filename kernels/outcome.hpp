// What a closed loop hands back. Its output is a RunStatus, and then the values of the metrics.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

enum class RunStatus : int { ok, diverged, qp_failed, invalid_body };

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
