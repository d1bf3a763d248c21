// The steps on which the terminal set was to be enforced, and was out of reach.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct TerminalSetMissed : Metric {
  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) { steps += now.command.terminal_set_missed; }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = steps; }
};

}  // namespace koopmc::kernels
