// The two analytic liftings. Each describes one block of a chain z_0, z_1, … with
// z_(k+1) = turn(z_k, ω), where turn is bilinear and ż_0 = z_1.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

// z_k = Ωᵏ q
struct QuaternionLifting {
  static constexpr int block = 4;
  static constexpr bool changes_sign = true;  // when q does

  template <class Real>
  KOOPMC_INLINE static Quat<Real> first(const Quat<Real>& q) {
    return q;
  }
  template <class Real>
  KOOPMC_INLINE static Quat<Real> turn(const Quat<Real>& z, const Vec3<Real>& rate) {
    return attitude_rate(z, rate);
  }
  // The predicted quaternion is output(z_0, q) + offset(q), with q the measured one.
  template <class Real>
  KOOPMC_INLINE static Quat<Real> output(const Quat<Real>& z, const Quat<Real>& /*q*/) {
    return z;
  }
  template <class Real>
  KOOPMC_INLINE static Quat<Real> offset(const Quat<Real>& /*q*/) {
    return zeros<4, Real>();
  }
};

// z_k = R (ω^×)ᵏ, by rows. The matrix p pᵀ of R's quaternion p is affine in R, so the output
// p (pᵀq) is too. It equals q at the measurement and follows p to second order at any attitude,
// whereas R − Rᵀ vanishes at a half turn.
struct DcmLifting {
  static constexpr int block = 9;
  static constexpr bool changes_sign = false;

  template <class Real>
  KOOPMC_INLINE static Vec<Real, 9> first(const Quat<Real>& q) {
    const Vec3<Real> v = vector_part(q);
    const Real diagonal = q[0] * q[0] - dot(v, v);
    const Vec3<Real> s = (Real(2) * q[0]) * v;
    const Vec<Real, 9> rest = {diagonal, -s[2], s[1], s[2], diagonal, -s[0], -s[1], s[0], diagonal};
    return make_vec<9>([&](int i) { return Real(2) * v[i / 3] * v[i % 3] + rest[i]; });
  }
  template <class Real>
  KOOPMC_INLINE static Vec<Real, 9> turn(const Vec<Real, 9>& z, const Vec3<Real>& rate) {
    Vec<Real, 9> turned;
    KOOPMC_UNROLL
    for (int row = 0; row < 9; row += 3)
      store(cross(load<3, Real>(z.at + row), rate), turned.at + row);
    return turned;
  }
  template <class Real>
  KOOPMC_INLINE static Quat<Real> output(const Vec<Real, 9>& z, const Quat<Real>& q) {
    const Real trace = z[0] + z[4] + z[8];
    const Vec3<Real> skew = {z[7] - z[5], z[2] - z[6], z[3] - z[1]};
    const Vec3<Real> v = vector_part(q);
    const Vec3<Real> rest = make_vec<3>([&](int i) {
      const auto symmetric = make_vec<3>([&](int j) { return z[3 * i + j] + z[3 * j + i]; });
      return skew[i] * q[0] + dot(symmetric, v) - trace * v[i];
    });
    return Real(0.25) * Quat<Real>{trace * q[0] + dot(skew, v), rest[0], rest[1], rest[2]};
  }
  template <class Real>
  KOOPMC_INLINE static Quat<Real> offset(const Quat<Real>& q) {
    return Real(0.25) * q;
  }
};

}  // namespace koopmc::kernels
