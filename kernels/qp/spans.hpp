// Loops over a *span*: `count` adjacent scalars that belong to one run, such as a row of a matrix.
//
// Elsewhere the CPU's SIMD lanes hold different runs. general_solver.hpp takes one run at a time,
// so here they hold neighbours within the span instead. A function that takes a team shares the
// span out among a warp's threads; one that does not is for a single work item. a_i is entry i of
// span a.
#pragma once

#include "kernels/core/team.hpp"

namespace koopmc::kernels {

// Σ a_i b_i
template <class Scalar>
KOOPMC_INLINE Scalar span_dot(int count, const Scalar* a, const Scalar* b) {
  Scalar total = 0;
  KOOPMC_SIMD(reduction(+ : total))
  for (int i = 0; i < count; ++i) total += a[i] * b[i];
  return total;
}

// Σ |a_i| b_i. With b the variables' magnitudes, it is the size of the terms in a row's product
// with them, which sets its rounding error.
template <class Scalar>
KOOPMC_INLINE Scalar span_size(int count, const Scalar* a, const Scalar* b) {
  Scalar total = 0;
  KOOPMC_SIMD(reduction(+ : total))
  for (int i = 0; i < count; ++i) total += abs(a[i]) * b[i];
  return total;
}

// to += factor · from
template <class Team, class Scalar>
KOOPMC_INLINE void span_add(Team team, int count, Scalar factor, const Scalar* from, Scalar* to) {
  if constexpr (Team::size == 1) {
    KOOPMC_SIMD()
    for (int i = 0; i < count; ++i) to[i] += factor * from[i];
  } else {
    team.for_each(count, [&](int i) { to[i] += factor * from[i]; });
  }
}

// Zero, or NaN if a value is infinite or NaN: added to a result, it spoils that without a branch.
template <class Team, class Scalar>
KOOPMC_INLINE Scalar span_poison(Team team, int count, const Scalar* values) {
  if constexpr (Team::size == 1) {
    Scalar total = 0;
    KOOPMC_SIMD(reduction(+ : total))
    for (int i = 0; i < count; ++i) total += 0 * values[i];
    return total;
  } else {
    return sum(team, count, [&](int i) { return 0 * values[i]; });
  }
}

// max |a_i| b_i
template <class Team, class Scalar>
KOOPMC_INLINE Scalar span_peak(Team team, int count, const Scalar* a, const Scalar* b) {
  if constexpr (Team::size == 1) {
    Scalar peak = 0;
    KOOPMC_SIMD(reduction(max : peak))
    for (int i = 0; i < count; ++i) peak = max(abs(a[i]) * b[i], peak);
    return peak;
  } else {
    return maximum(team, count, [&](int i) { return abs(a[i]) * b[i]; });
  }
}

}  // namespace koopmc::kernels
