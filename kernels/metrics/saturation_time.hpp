// The steps with any axis of the controller's actuator at its torque limit.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct SaturationTime : Metric {
  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    const Vec3<Real>& torque = now.command.torque;
    const Real nearly = Real(1 - 1e-5);
    if (now.telemetry == nullptr) {
      steps += one_if<Real>(largest_magnitude(torque) >= now.torque_limit * nearly);
    } else {
      const Vec3<Real> limit = nearly * now.telemetry->torque_limits;
      const Vec3<Real> own = torque - now.telemetry->aside;
      steps += one_if<Real>(abs(own[0]) >= limit[0] || abs(own[1]) >= limit[1] ||
                            abs(own[2]) >= limit[2]);
    }
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = steps; }
};

}  // namespace koopmc::kernels
