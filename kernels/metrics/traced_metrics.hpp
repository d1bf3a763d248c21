// The users' Python metrics, in SI units. Their reductions are part of the function, so its results
// are their values so far.
#pragma once

#include "kernels/graph/interpreter.hpp"
#include "kernels/metrics/user_metric.hpp"

namespace koopmc::kernels {

// Stored graphs name these by their positions, so add at the end, here and in define.py.
template <class Real>
struct MetricNow {
  Real time;
  Real period;
  Real steady;
  BodyState<Real> body;
  BodyState<Real> error;
  Vec3<Real> torque;
  Ambience<Real> ambience;
};

template <class Real>
KOOPMC_INLINE MetricNow<Real> metric_now(const Snapshot<Real>& now) {
  return {now.time,   now.period,  Real(now.steady ? 1 : 0), now.body, now.error,
          now.torque, now.ambience};
}

template <class Real>
using TracedMetrics = TracedFunction<Real, kTracedMetrics, MetricNow<Real>>;

}  // namespace koopmc::kernels
