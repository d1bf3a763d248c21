#pragma once

#include "kernels/core/thread_team.hpp"

namespace koopmc::kernels {

// Writes the direction of e = predicted − lifted and returns its length. Both are zero where
// `valid` is not set.
template <class Team, class Real>
KOOPMC_INLINE Real interpolation_error(Team team, int size, const Real* predicted,
                                       const Real* lifted, MaskOf<Real> valid, Real* direction) {
  const auto error = [&](int i) { return select(valid, predicted[i] - lifted[i], Real(0)); };
  const Real length = sqrt(sum(team, size, [&](int i) { return error(i) * error(i); }));
  const MaskOf<Real> vanishes = length < Real(kTiny<Real>);
  const Real scale = select(vanishes, Real(0), Real(1) / length);
  assign(team, size, direction, [&](int i) { return error(i) * scale; });
  return select(vanishes, Real(0), length);
}

}  // namespace koopmc::kernels
