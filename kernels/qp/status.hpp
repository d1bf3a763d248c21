#pragma once

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

enum class QpStatus : int {
  optimal,
  iteration_limit,
  not_convex,  // a pivot was not positive at this precision
  not_finite,
  infeasible,
};

template <class Real>
struct QpOutcome {
  Real status;  // a QpStatus
  Real iterations;
};

// Far above any count that the tests have met; they bound the time, not the method.
KOOPMC_INLINE constexpr int most_box_iterations(int variables) { return 50 + 20 * variables; }
KOOPMC_INLINE constexpr int most_general_iterations(int constraints) {
  return 100 + 20 * constraints;
}

}  // namespace koopmc::kernels
