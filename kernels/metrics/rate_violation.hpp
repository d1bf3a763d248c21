// The largest excess of a rate over its limit.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct RateViolation : Metric {
  struct Settings {
    Vec3<ScalarOf<Real>> limit;
  };

  Real excess;

  KOOPMC_INLINE void record(const Moment<Real>& now) { glimpse(now); }
  template <class State>
  KOOPMC_INLINE void glimpse(const State& now) {
    const Settings& settings = settings_in<Settings>(now.own);
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis)
      excess = max(abs(now.body.rate[axis]) - settings.limit[axis], excess);
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = excess; }
};

}  // namespace koopmc::kernels
