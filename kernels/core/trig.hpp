#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

// sin(2π·turns), without branches. Library sines choose their range reduction from all lanes
// together, which would make a run's last bits depend on its neighbours.
template <class Real>
KOOPMC_INLINE Real sin_turns(Real turns) {
  const Real reduced = turns - nearest_integer(turns);
  const Real half = nonzero_sign(reduced) * Real(0.5);
  const Real x = Real(2 * kPi) * select(abs(reduced) > Real(0.25), half - reduced, reduced);
  // The first Taylor term left out is below the rounding error at π/2.
  constexpr int terms = kSinglePrecision<Real> ? 6 : 10;
  const Real square = x * x;
  Real series = Real(1);
  KOOPMC_UNROLL
  for (int k = terms; k > 0; --k) {
    series = Real(1) - square * Real(ScalarOf<Real>(1.0 / (2 * k * (2 * k + 1)))) * series;
  }
  return x * series;
}

template <class Real>
KOOPMC_INLINE Real cos_turns(Real turns) {
  return sin_turns(Real(0.25) - abs(turns - nearest_integer(turns)));
}

// Σ coefficient(k) xᵏ for k up to Last.
template <int Last, int K = 0, class Real, class Coefficient>
KOOPMC_INLINE Real power_series(Real x, Coefficient coefficient) {
  const Real own = ScalarOf<Real>(coefficient(std::integral_constant<int, K>{}));
  if constexpr (K == Last) {
    return own;
  } else {
    return own + x * power_series<Last, K + 1>(x, coefficient);
  }
}

// ±1/n!, as in the series of the sine and the cosine.
template <int N>
inline constexpr double kTaylor = -kTaylor<N - 2> / (N * (N - 1));
template <>
inline constexpr double kTaylor<0> = 1;
template <>
inline constexpr double kTaylor<1> = 1;

// cos and sin of 2π·turns, each to a few rounding errors of 1: a quarter of the angle, doubled
// twice.
template <class Real>
KOOPMC_INLINE Vec<Real, 2> on_unit_circle(Real turns) {
  constexpr int last = kSinglePrecision<Real> ? 4 : 8;
  const Real x = Real(kPi / 2) * (turns - nearest_integer(turns));
  const Real square = x * x;
  Real cosine = power_series<last>(square, [](auto k) { return kTaylor<2 * decltype(k)::value>; });
  Real sine = x * power_series<last - (kSinglePrecision<Real> ? 0 : 1)>(
                      square, [](auto k) { return kTaylor<2 * decltype(k)::value + 1>; });
  KOOPMC_UNROLL
  for (int doubling = 0; doubling < 2; ++doubling) {
    const Real twice = sine + sine;
    const Real next = twice * cosine;
    cosine = Real(1) - twice * sine;
    sine = next;
  }
  return {cosine, sine};
}

// a·b less the nearest whole number. The product of two floats is exact in a double.
template <class Real>
KOOPMC_INLINE Real fraction_of_product(Real a, Real b) {
  Real fraction = a;
  for (int lane = 0; lane < kLanes<Real>; ++lane) {
    const double whole = double{lane_of(a, lane)} * double{lane_of(b, lane)};
    set_lane(fraction, lane, static_cast<ScalarOf<Real>>(whole - nearest_integer(whole)));
  }
  return fraction;
}

// The quaternion of a turn about an axis of that length. Half of its angle is 2π·half_turns.
template <class Real>
KOOPMC_INLINE Quat<Real> rotation_about(const Vec3<Real>& axis, Real length, Real half_turns) {
  const Vec3<Real> part = (sin_turns(half_turns) / max(length, Real(kTiny<Real>))) * axis;
  return {cos_turns(half_turns), part[0], part[1], part[2]};
}

// The quaternion of a turn by |angle| about it.
template <class Real>
KOOPMC_INLINE Quat<Real> rotation_by(const Vec3<Real>& angle) {
  const Real length = norm(angle);
  return rotation_about(angle, length, length * Real(0.25 / kPi));
}

// The inverse of rotation_by, the short way round. q is a unit quaternion.
template <class Real>
KOOPMC_INLINE Vec3<Real> rotation_vector(const Quat<Real>& q) {
  const Vec3<Real> half = short_error(q);
  const Real square = dot(half, half);
  // 2 asin(s) / s, as a series where that is exact to rounding.
  Real scale =
      Real(2) + square * (Real(1.0 / 3) + square * (Real(3.0 / 20) + square * Real(5.0 / 56)));
  const MaskOf<Real> near = square < Real(kSinglePrecision<Real> ? 3e-2 : 2e-4);
  if (!all(near)) {
    const Real sine = sqrt(square);
    scale = select(near, scale, Real(4) * atan(sine / (Real(1) + abs(q[0]))) / sine);
  }
  return scale * half;
}

}  // namespace koopmc::kernels
