// The largest |ω|.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct PeakRate : Metric {
  Real square;

  KOOPMC_INLINE void record(const Moment<Real>& now) { glimpse(now); }
  template <class State>
  KOOPMC_INLINE void glimpse(const State& now) {
    square = max(square, dot(now.body.rate, now.body.rate));
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = sqrt(square); }
};

}  // namespace koopmc::kernels
