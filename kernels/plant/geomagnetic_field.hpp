// The Earth's field on a sphere, in axes that turn with it. With u = (x, y, z) the unit vector to
// the place, r its distance over the sphere's, and C_m + i S_m = (x + iy)ᵐ, the potential is
//
//   V = Σ r^−(n+1) Q_nm(z) (g_nm C_m + h_nm S_m),    B = −∇V.
//
// Q_nm is the mth derivative of Legendre's polynomial, scaled to Q_mm = 1. So no pole is special.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

// Gauss's coefficients, times Schmidt's factor, (2m − 1)!! and (a/r)ⁿ⁺². They stand by m from 0,
// and within that by n from the greater of m and 1.
template <class Real>
struct Harmonic {
  Real g;
  Real h;
};

KOOPMC_INLINE constexpr int harmonics_up_to(int degree) { return degree * (degree + 3) / 2; }

template <class Real>
KOOPMC_INLINE Vec3<Real> geomagnetic_field(const Harmonic<Real>* next, int degree,
                                           const Vec3<Real>& u) {
  using Scalar = ScalarOf<Real>;
  Vec3<Real> slope = zeros<3, Real>();     // of V, with x, y and z apart
  Real outward = Real(0);                  // what the division by r and its powers take from that
  Vec<Real, 2> wave = {Real(1), Real(0)};  // C_m and S_m
  Vec<Real, 2> lower = zeros<2, Real>();   // m times those of m − 1
  KOOPMC_ROLLED
  for (int m = 0; m <= degree; ++m) {
    Vec<Real, 2> q = {Real(1), Real(0)};  // Q_nm and its derivative
    Vec<Real, 2> before = zeros<2, Real>();
    KOOPMC_ROLLED
    for (int n = m; n <= degree; ++n) {
      if (n > m) {
        const Real rise = Scalar(2 * n - 1) / Scalar(n - m);
        const Vec<Real, 2> after = rise * Vec<Real, 2>{u[2] * q[0], q[0] + u[2] * q[1]} -
                                   Real(Scalar(n + m - 1) / Scalar(n - m)) * before;
        before = q;
        q = after;
      }
      if (n == 0) continue;
      const Harmonic<Real> one = *next++;
      const Real around = one.g * wave[0] + one.h * wave[1];
      slope = slope + Vec3<Real>{q[0] * (one.g * lower[0] + one.h * lower[1]),
                                 q[0] * (one.h * lower[0] - one.g * lower[1]), q[1] * around};
      outward += (Real(Scalar(n + m + 1)) * q[0] + u[2] * q[1]) * around;
    }
    lower = Real(Scalar(m + 1)) * wave;
    wave = {wave[0] * u[0] - wave[1] * u[1], wave[0] * u[1] + wave[1] * u[0]};
  }
  return outward * u - slope;
}

}  // namespace koopmc::kernels
