// The largest torque in the grasp's joint, and its largest angle in degrees, of every substep.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct JointLoad : Metric {
  static constexpr int kColumns = 2;

  KOOPMC_INLINE void record(const Moment<Real>& /*now*/) {}
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* values) const {
    store(Vec<Real, 2>{end.last.peak_joint_torque, Real(180 / kPi) * end.last.peak_joint_angle},
          values);
  }
};

}  // namespace koopmc::kernels
