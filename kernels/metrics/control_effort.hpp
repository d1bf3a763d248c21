// The integral of |τ|².
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct ControlEffort : Metric {
  CompensatedSum<Real> squares;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    squares.add(dot(now.command.torque, now.command.torque));
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* value) const {
    *value = squares.total * end.job.constants.step;
  }
};

}  // namespace koopmc::kernels
