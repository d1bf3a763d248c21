#pragma once

#include "kernels/core/team.hpp"

namespace koopmc::kernels {

// Writes the direction of e = predicted − lifted and returns its length. Both are zero where
// `valid` is not set.
template <class Team, class Real>
KOOPMC_INLINE Real interpolation_error(Team team, int size, const Real* predicted,
                                       const Real* lifted, MaskOf<Real> valid, Real* direction) {
  const Real length = sqrt(sum(team, size, [&](int i) {
    direction[i] = select(valid, predicted[i] - lifted[i], Real(0));
    return direction[i] * direction[i];
  }));
  const MaskOf<Real> vanishes = length < Real(kTiny<Real>);
  const Real scale = select(vanishes, Real(0), Real(1) / length);
  team.for_each(size, [&](int i) { direction[i] *= scale; });
  return select(vanishes, Real(0), length);
}

}  // namespace koopmc::kernels
