// The integral of |τ_x| + |τ_y| + |τ_z|, which for thrusters stands for propellant.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct Impulse : Metric {
  CompensatedSum<Real> sizes;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    Vec3<Real> torque = now.command.torque;
    if (now.telemetry != nullptr) torque = entrywise(now.telemetry->thrust, torque);
    sizes.add(abs(torque[0]) + abs(torque[1]) + abs(torque[2]));
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* value) const {
    *value = sizes.total * end.job.constants.step;
  }
};

}  // namespace koopmc::kernels
