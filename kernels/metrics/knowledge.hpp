// The error of the attitude that the controller is given, over the steady part and in degrees: its
// largest about any axis, which is ECSS's AKE, and the RMS of its angle.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct Knowledge : Metric {
  static constexpr int kColumns = 2 + 3;

  Vec3<Real> largest;
  CompensatedSum<Real> squares;

  KOOPMC_INLINE void record(const Moment<Real>& /*now*/) {}
  KOOPMC_INLINE void appraise(const Quat<Real>& truth, const Quat<Real>& estimate) {
    const Vec3<Real> error = rotation_vector(product(conjugate(truth), estimate));
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) largest[axis] = max(largest[axis], abs(error[axis]));
    squares.add(dot(error, error));
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* values) const {
    store(Real(180 / kPi) * Vec<Real, 5>{largest_magnitude(largest),
                                         sqrt(squares.total / end.steady_steps), largest[0],
                                         largest[1], largest[2]},
          values);
  }
};

}  // namespace koopmc::kernels
