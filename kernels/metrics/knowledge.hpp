// The error of the attitude that the controller is given, over the steady part and in degrees: its
// largest about any axis, which is ECSS's AKE, and the RMS of its angle.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct Knowledge : Metric {
  static constexpr int kColumns = 2;

  Real largest;
  CompensatedSum<Real> squares;

  KOOPMC_INLINE void record(const Moment<Real>& /*now*/) {}
  KOOPMC_INLINE void appraise(const Quat<Real>& truth, const Quat<Real>& estimate) {
    const Vec3<Real> error = rotation_vector(product(conjugate(truth), estimate));
    largest = max(largest, largest_magnitude(error));
    squares.add(dot(error, error));
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* values) const {
    store(Real(180 / kPi) * Vec<Real, 2>{largest, sqrt(squares.total / end.steady_steps)}, values);
  }
};

}  // namespace koopmc::kernels
