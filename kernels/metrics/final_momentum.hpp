// The share of its limit that the fullest wheel holds at the last step.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct FinalMomentum : Metric {
  Real share;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    if (now.telemetry != nullptr) share = now.telemetry->momentum_share;
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = share; }
};

}  // namespace koopmc::kernels
