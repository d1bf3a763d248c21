// The solver's iterations in a step: their mean, and the most.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct QpIterations : Metric {
  static constexpr int kColumns = 2;

  CompensatedSum<Real> iterations;
  Real most;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    iterations.add(now.command.qp.iterations);
    most = max(most, now.command.qp.iterations);
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* values) const {
    values[0] = iterations.total / end.steps;
    values[1] = most;
  }
};

}  // namespace koopmc::kernels
