// The classical Runge-Kutta method, whose stages are 0 to 3.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

KOOPMC_INLINE constexpr int half_steps_at(int stage) { return (stage + 1) / 2; }

// Of its slope in the step, in sixths.
template <class Scalar>
KOOPMC_INLINE Scalar stage_weight(int stage) {
  return half_steps_at(stage) == 1 ? Scalar(2) : Scalar(1);
}

// How far its slope carries the next stage's state.
template <class Scalar>
KOOPMC_INLINE Scalar stage_reach(int stage, Scalar h) {
  return stage == 2 ? h : h / 2;
}

// For a state that is kept in the workspace: takes its rate at that stage, and moves `probe` on to
// the next stage, or after the last to the step's end. `start` and `total` are its scratch.
template <class Real>
KOOPMC_INLINE void take_stage(int stage, ScalarOf<Real> h, Real rate, Real& probe, Real& start,
                              Real& total) {
  if (stage == 0) start = probe, total = Real(0);
  total += Real(stage_weight<ScalarOf<Real>>(stage)) * rate;
  probe = start + (stage == 3 ? Real(h / 6) * total : Real(stage_reach(stage, h)) * rate);
}

// One step of length h. slope(state, stage) is the derivative.
template <bool Unrolled, class Real, int N, class Slope>
KOOPMC_INLINE Vec<Real, N> runge_kutta(const Vec<Real, N>& state, ScalarOf<Real> h, Slope slope) {
  Vec<Real, N> probe = state;
  Vec<Real, N> total = zeros<N, Real>();
  const auto take = [&](int stage) KOOPMC_LAMBDA {
    const Vec<Real, N> k = slope(probe, stage);
    total = total + Real(stage_weight<ScalarOf<Real>>(stage)) * k;
    probe = state + Real(stage_reach(stage, h)) * k;
  };
  if constexpr (Unrolled) {
    KOOPMC_UNROLL
    for (int stage = 0; stage < 4; ++stage) take(stage);
  } else {
    KOOPMC_ROLLED
    for (int stage = 0; stage < 4; ++stage) take(stage);
  }
  return state + Real(h / 6) * total;
}

}  // namespace koopmc::kernels
