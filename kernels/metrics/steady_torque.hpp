// The steady RMS of |τ|.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct SteadyTorque : Metric {
  CompensatedSum<Real> squares;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    if (now.steady >= 0) squares.add(dot(now.command.torque, now.command.torque));
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* value) const {
    *value = sqrt(squares.total / end.steady_steps);
  }
};

}  // namespace koopmc::kernels
