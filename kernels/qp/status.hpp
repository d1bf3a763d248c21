#pragma once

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

}  // namespace koopmc::kernels
