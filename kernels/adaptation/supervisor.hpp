// Lowers an axis's bandwidth while its command rings, and lets it return when that stops. The
// constants are in the units of axis_filter.hpp.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

template <class Real>
struct Supervisor {
  using Scalar = ScalarOf<Real>;

  static constexpr Scalar kTrendTime = 1.6;
  static constexpr Scalar kSwingTime = 2.3;
  static constexpr Scalar kRinging = 3.4e-3;  // the swing, as an acceleration, that half counts
  static constexpr Scalar kRetreat = 0.19;    // these two: of the vigour, in a second
  static constexpr Scalar kRecovery = 0.13;
  static constexpr Scalar kLeastVigour = 0.28;

  Vec3<Real> vigour;  // the share of the bandwidth that is in use
  Vec3<Real> trend;   // the low pass of the command
  Vec3<Real> swing;   // the variance of the rest

  KOOPMC_INLINE void start() { *this = {repeated<3>(Real(1)), zeros<3, Real>(), zeros<3, Real>()}; }

  KOOPMC_INLINE void watch(Scalar step, const Vec3<Real>& command) {
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      trend[i] += step / (step + kTrendTime) * (command[i] - trend[i]);
      const Real rest = command[i] - trend[i];
      swing[i] += step / (step + kSwingTime) * (rest * rest - swing[i]);
      const Real ringing = swing[i] / (swing[i] + kRinging * kRinging);
      const Real growth = kRecovery - (kRecovery + kRetreat) * ringing;
      vigour[i] = clamp(vigour[i] * (Real(1) + step * growth), Real(kLeastVigour), Real(1));
    }
  }
};

}  // namespace koopmc::kernels
