// Turns a state into its error from the goal. Controllers and the metrics of error see only that,
// so a new kind of goal changes none of them.
#pragma once

#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

// The goal is at rest at q = [1, 0, 0, 0], where a state is its own error.
template <class Real>
class Guidance {
 public:
  KOOPMC_FN Guidance(const Job<ScalarOf<Real>>& /*job*/, Workspace<Real>& /*workspace*/) {}

  // The attitude and the rate relative to the goal's at this step.
  KOOPMC_INLINE const BodyState<Real>& error(const Scenario<Real>& /*scenario*/, int /*step*/,
                                             const BodyState<Real>& state) const {
    return state;
  }
};

}  // namespace koopmc::kernels
