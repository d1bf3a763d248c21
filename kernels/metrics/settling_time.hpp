// One step past the last at which |q_v| is outside its band.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct SettlingTime : Metric {
  // The band is this fraction of |q_v(0)|, plus this width.
  struct Settings {
    ScalarOf<Real> fraction;
    ScalarOf<Real> width;
  };

  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    const Settings& settings = settings_in<Settings>(now.own);
    const Real band = settings.fraction * now.initial_distance + settings.width;
    steps = select(now.distance > band, Real(ScalarOf<Real>(now.step + 1)), steps);
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = steps; }
};

}  // namespace koopmc::kernels
