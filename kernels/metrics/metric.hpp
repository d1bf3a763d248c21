// What a metric is: a record of Reals alone, all zero before the first step, which derives from
// Metric and has
//
//   record(moment)           at every control step, by one member of the team;
//   finish(ending, values)   after the last, to write its kColumns values.
//
// A time is counted in steps, which single precision holds exactly.
#pragma once

#include "kernels/outcome.hpp"

namespace koopmc::kernels {

struct Metric {
  struct Shape {};  // these two: see Room
  struct Settings {};
  static constexpr int kColumns = 1;
};

template <class Real>
struct Moment {
  const Job<ScalarOf<Real>>& job;
  Own<ScalarOf<Real>> own;
  int step;
  int steady;                    // steps into the steady part; negative before it
  const BodyState<Real>& body;   // the true one
  const BodyState<Real>& error;  // of that from the goal
  const Command<Real>& command;  // after its limit
  Real torque_limit;
  Vec3<Real> offset;  // q_v of the error, the short way round
  Real distance;      // |q_v|
  Real initial_distance;
};

template <class Real>
struct Ending {
  const Job<ScalarOf<Real>>& job;
  Own<ScalarOf<Real>> own;
  Real steps;
  Real steady_steps;
  Real initial_distance;
};

// Kahan's summation: in single precision a plain sum of a long run loses its small late terms.
template <class Real>
struct CompensatedSum {
  Real total;
  Real lost;

  KOOPMC_INLINE void add(Real term) {
    const Real corrected = term - lost;
    const Real next = total + corrected;
    lost = (next - total) - corrected;
    total = next;
  }
};

}  // namespace koopmc::kernels
