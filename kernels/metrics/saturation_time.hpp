// The steps with any axis at the torque limit.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct SaturationTime : Metric {
  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    steps +=
        one_if<Real>(largest_magnitude(now.command.torque) >= now.torque_limit * Real(1 - 1e-5));
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = steps; }
};

}  // namespace koopmc::kernels
