// The steps before the error first lies in the terminal set; all of them if it never does.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct TerminalEntryTime : Metric {
  Real steps;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    const MaskOf<Real> waiting = steps == Real(ScalarOf<Real>(now.step));
    if (!any(waiting)) return;
    const auto& constants = now.job.constants;
    const BodyState<Real> turned = {nonzero_sign(now.error.attitude[0]) * now.error.attitude,
                                    now.error.rate};
    const Real value = terminal_value(constants.terminal_weight, output_of(turned));
    steps += one_if<Real>(waiting && !(value <= terminal_level(constants, now.torque_limit)));
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = steps; }
};

}  // namespace koopmc::kernels
