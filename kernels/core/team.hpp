// A team is the set of threads that work on one Real: a single thread on the CPU, a warp on the
// GPU.
//
// Code outside a team call runs on every member with the same values, so it may read the workspace
// but writes only locals. Every team call ends in a barrier. Call sync() between such a shared read
// and a team call that overwrites what was read.
#pragma once

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

// Register is the thread's SIMD pack. It also keeps apart the instantiations that are compiled for
// different instruction sets.
template <class Register = double>
struct SerialTeam {
  // The adjacent scalars that one work item takes, when a team works on a single problem.
  template <class Scalar>
  using Strip = Register;

  static constexpr int size = 1;

  template <class Body>
  KOOPMC_INLINE void for_each(int count, Body body) const {
    for (int i = 0; i < count; ++i) body(i);
  }

  template <class Body>
  KOOPMC_INLINE void single(Body body) const {
    body();
  }

  template <class Value, class Term, class Combine>
  KOOPMC_INLINE Value reduce(int count, Value identity, Term term, Combine combine) const {
    Value total = identity;
    for (int i = 0; i < count; ++i) total = combine(total, term(i));
    return total;
  }

  KOOPMC_INLINE void sync() const {}
};

template <class Team, class Term>
KOOPMC_INLINE auto sum(Team team, int count, Term term) {
  using Value = decltype(term(0));  // a Real, or a Vec of them
  return team.reduce(count, Value{}, term, [](const Value& a, const Value& b) { return a + b; });
}

// NaN terms are passed over.
template <class Team, class Term>
KOOPMC_INLINE auto minimum(Team team, int count, Term term) {
  using Real = decltype(term(0));
  const Real huge = kHuge<Real>;
  return team.reduce(
      count, huge, [&](int i) { return min(term(i), huge); },
      [](Real a, Real b) { return min(a, b); });
}

template <class Team, class Term>
KOOPMC_INLINE auto maximum(Team team, int count, Term term) {
  return -minimum(team, count, [&](int i) { return -term(i); });
}

template <class Team, class Real>
KOOPMC_INLINE void fill(Team team, int count, Real* values, Real value) {
  team.for_each(count, [&](int i) { values[i] = value; });
}

template <class Team, class Real>
KOOPMC_INLINE void copy(Team team, int count, const Real* from, Real* to) {
  team.for_each(count, [&](int i) { to[i] = from[i]; });
}

// How many of an input's three components one work item takes: a lone thread keeps all three in
// registers, and a warp gives each to another lane.
template <class Team>
inline constexpr int kAxesPerItem = Team::size == 1 ? 3 : 1;

// Calls body(3·group + axis) for each axis of `count` groups.
template <class Team, class Body>
KOOPMC_INLINE void for_each_axis(Team team, int count, Body body) {
  constexpr int axes = kAxesPerItem<Team>;
  team.for_each(count * (3 / axes), [&](int item) {
    KOOPMC_UNROLL
    for (int axis = 0; axis < axes; ++axis) body(axes * item + axis);
  });
}

}  // namespace koopmc::kernels
