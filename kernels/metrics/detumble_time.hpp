// The steps before the controller's first; all of them if that never comes.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct DetumbleTime : Metric {
  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    if (now.telemetry != nullptr) steps += now.telemetry->detumbling;
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = steps; }
};

}  // namespace koopmc::kernels
