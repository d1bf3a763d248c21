// Fixed-size vectors, 3x3 matrices and Hamilton quaternions (scalar first).
#pragma once

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

template <class Real, int N>
struct Vec {
  Real at[N];

  KOOPMC_INLINE Real& operator[](int i) { return at[i]; }
  KOOPMC_INLINE const Real& operator[](int i) const { return at[i]; }
};

template <class Real>
using Vec3 = Vec<Real, 3>;
template <class Real>
using Quat = Vec<Real, 4>;
template <class Real>
using Mat3 = Vec<Vec3<Real>, 3>;  // rows

template <int N, class Entry>
KOOPMC_INLINE auto make_vec(Entry entry) {
  Vec<decltype(entry(0)), N> result;
  KOOPMC_UNROLL
  for (int i = 0; i < N; ++i) result[i] = entry(i);
  return result;
}

template <int N, class Real>
KOOPMC_INLINE Vec<Real, N> repeated(Real value) {
  return make_vec<N>([&](int) { return value; });
}

template <int N, class Real>
KOOPMC_INLINE Vec<Real, N> zeros() {
  return make_vec<N>([](int) { return Real(0); });
}

// Real may be a pack and Source its scalar.
template <int N, class Real, class Source>
KOOPMC_INLINE Vec<Real, N> load(const Source* from) {
  return make_vec<N>([&](int i) { return Real(from[i]); });
}

template <class Real, int N>
KOOPMC_INLINE void store(const Vec<Real, N>& values, Real* to) {
  KOOPMC_UNROLL
  for (int i = 0; i < N; ++i) to[i] = values[i];
}

template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> operator+(const Vec<Real, N>& a, const Vec<Real, N>& b) {
  return make_vec<N>([&](int i) { return a[i] + b[i]; });
}

template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> operator-(const Vec<Real, N>& a, const Vec<Real, N>& b) {
  return make_vec<N>([&](int i) { return a[i] - b[i]; });
}

template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> operator*(std::type_identity_t<Real> factor, const Vec<Real, N>& a) {
  return make_vec<N>([&](int i) { return factor * a[i]; });
}

template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> entrywise(const Vec<Real, N>& a, const Vec<Real, N>& b) {
  return make_vec<N>([&](int i) { return a[i] * b[i]; });
}

template <class Weight, class Real, int N>
KOOPMC_INLINE Real dot(const Vec<Weight, N>& a, const Vec<Real, N>& b) {
  Real total = a[0] * b[0];
  KOOPMC_UNROLL
  for (int i = 1; i < N; ++i) total += a[i] * b[i];
  return total;
}

// total + a·b, as one chain of multiply-adds.
template <class Weight, class Real, int N>
KOOPMC_INLINE Real add_dot(Real total, const Vec<Weight, N>& a, const Vec<Real, N>& b) {
  KOOPMC_UNROLL
  for (int i = 0; i < N; ++i) total += a[i] * b[i];
  return total;
}

template <class Real, int N>
KOOPMC_INLINE Real norm(const Vec<Real, N>& a) {
  return sqrt(dot(a, a));
}

template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> normalised(const Vec<Real, N>& a) {
  return (Real(1) / norm(a)) * a;
}

// Of a vector that is nearly a unit one, a series is exact to rounding and much quicker.
template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> renormalised(const Vec<Real, N>& a) {
  const Real square = dot(a, a);
  const Real excess = square - Real(1);
  const Real higher = (Real(0.375) - Real(0.3125) * excess) + Real(35.0 / 128) * (excess * excess);
  Real scale = (Real(1) - Real(0.5) * excess) + (excess * excess) * higher;
  const MaskOf<Real> near = abs(excess) < Real(kSinglePrecision<Real> ? 3e-2 : 6e-4);
  if (!all(near)) scale = select(near, scale, Real(1) / sqrt(square));
  return scale * a;
}

template <class Real>
KOOPMC_INLINE Real least_of(const Vec3<Real>& a) {
  return min(a[0], min(a[1], a[2]));
}

template <class Real>
KOOPMC_INLINE Real largest_magnitude(const Vec3<Real>& a) {
  return max(abs(a[0]), max(abs(a[1]), abs(a[2])));
}

template <class Real, int N>
KOOPMC_INLINE Vec<Real, N> select(MaskOf<Real> mask, const Vec<Real, N>& a, const Vec<Real, N>& b) {
  return make_vec<N>([&](int i) { return select(mask, a[i], b[i]); });
}

template <class Real>
KOOPMC_INLINE Vec3<Real> cross(const Vec3<Real>& a, const Vec3<Real>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// total + a × b, in multiply-adds.
template <class Real>
KOOPMC_INLINE Vec3<Real> add_cross(const Vec3<Real>& total, const Vec3<Real>& a,
                                   const Vec3<Real>& b) {
  return {total[0] + a[1] * b[2] - a[2] * b[1], total[1] + a[2] * b[0] - a[0] * b[2],
          total[2] + a[0] * b[1] - a[1] * b[0]};
}

template <class Weight, class Real, int Rows, int Columns>
KOOPMC_INLINE Vec<Real, Rows> times(const Vec<Vec<Weight, Columns>, Rows>& matrix,
                                    const Vec<Real, Columns>& a) {
  return make_vec<Rows>([&](int i) { return dot(matrix[i], a); });
}

template <class Real>
KOOPMC_INLINE Mat3<Real> select(MaskOf<Real> mask, const Mat3<Real>& a, const Mat3<Real>& b) {
  return make_vec<3>([&](int i) { return select(mask, a[i], b[i]); });
}

// Of a symmetric matrix, by Sylvester's criterion.
template <class Real>
KOOPMC_INLINE MaskOf<Real> is_positive_definite(const Mat3<Real>& m) {
  const Vec3<Real> cofactors = cross(m[0], m[1]);
  return m[0][0] > Real(0) && cofactors[2] > Real(0) && dot(cofactors, m[2]) > Real(0);
}

template <class Real>
KOOPMC_INLINE Mat3<Real> symmetric_inverse(const Mat3<Real>& m) {
  const Vec3<Real> first = cross(m[1], m[2]);
  const Real scale = Real(1) / dot(m[0], first);
  return {scale * first, scale * cross(m[2], m[0]), scale * cross(m[0], m[1])};
}

template <class Real>
KOOPMC_INLINE Vec3<Real> vector_part(const Quat<Real>& q) {
  return {q[1], q[2], q[3]};
}

// The vector part of whichever of q and -q is the shorter rotation.
template <class Real>
KOOPMC_INLINE Vec3<Real> short_error(const Quat<Real>& q) {
  return nonzero_sign(q[0]) * vector_part(q);
}

template <class Real>
KOOPMC_INLINE Quat<Real> conjugate(const Quat<Real>& q) {
  return {q[0], -q[1], -q[2], -q[3]};
}

// q ⊗ (0, v)
template <class Real>
KOOPMC_INLINE Quat<Real> product(const Quat<Real>& q, const Vec3<Real>& v) {
  return {-(q[1] * v[0] + q[2] * v[1] + q[3] * v[2]), q[0] * v[0] + q[2] * v[2] - q[3] * v[1],
          q[0] * v[1] + q[3] * v[0] - q[1] * v[2], q[0] * v[2] + q[1] * v[1] - q[2] * v[0]};
}

template <class Real>
KOOPMC_INLINE Quat<Real> product(const Quat<Real>& a, const Quat<Real>& b) {
  return b[0] * a + product(a, vector_part(b));
}

// A vector's components in the axes that the unit quaternion q turns the given ones into: from
// inertial to body axes, for an attitude.
template <class Real>
KOOPMC_INLINE Vec3<Real> in_body_axes(const Quat<Real>& q, const Vec3<Real>& v) {
  return vector_part(product(product(conjugate(q), v), q));
}

// The matrix that does the same, for several vectors.
template <class Real>
KOOPMC_INLINE Mat3<Real> to_body_axes(const Quat<Real>& q) {
  const Vec3<Real> v = vector_part(q);
  const Vec3<Real> twice = v + v;
  const Vec3<Real> turn = q[0] * twice;
  const Real diagonal = q[0] * q[0] - dot(v, v);
  return {Vec3<Real>{diagonal, turn[2], -turn[1]} + v[0] * twice,
          Vec3<Real>{-turn[2], diagonal, turn[0]} + v[1] * twice,
          Vec3<Real>{turn[1], -turn[0], diagonal} + v[2] * twice};
}

template <class Real>
KOOPMC_INLINE Vec3<Real> transpose_times(const Mat3<Real>& matrix, const Vec3<Real>& a) {
  return a[0] * matrix[0] + a[1] * matrix[1] + a[2] * matrix[2];
}

// Shortened, if need be, until no entry exceeds its limit.
template <class Real>
KOOPMC_INLINE Vec3<Real> scaled_into(const Vec3<Real>& a, const Vec3<Real>& limits) {
  const Real excess = largest_magnitude(
      make_vec<3>([&](int i) { return a[i] / max(limits[i], Real(kTiny<Real>)); }));
  return (Real(1) / max(excess, Real(1))) * a;
}

// Ω(ω) q
template <class Real>
KOOPMC_INLINE Quat<Real> attitude_rate(const Quat<Real>& q, const Vec3<Real>& rate) {
  return product(q, Real(0.5) * rate);
}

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
