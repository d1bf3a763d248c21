// The largest share of its limit that a wheel holds, and the steps with any wheel at its limit.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct WheelMomentum : Metric {
  static constexpr int kColumns = 2;

  Real peak;
  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    if (now.telemetry == nullptr) return;
    peak = max(peak, now.telemetry->momentum_share);
    steps += one_if<Real>(now.telemetry->momentum_share >= Real(1 - 1e-5));
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* values) const {
    store(Vec<Real, 2>{peak, steps}, values);
  }
};

}  // namespace koopmc::kernels
