// What thrusters with positions have burnt by the end of the run.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct Propellant : Metric {
  KOOPMC_INLINE void record(const Moment<Real>& /*now*/) {}
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* value) const {
    *value = end.last.propellant;
  }
};

}  // namespace koopmc::kernels
