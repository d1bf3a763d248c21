// The state as the reference holds it. Quaternions are scalar first.
#pragma once

#include "src/support/algebra.hpp"

namespace koopmc::reference {

using namespace algebra;
using algebra::to_eigen;

struct State {
  Vector4d attitude;
  Vector3d rate;
};

inline State to_eigen(const kernels::BodyState<double>& body) {
  return {to_eigen(body.attitude), to_eigen(body.rate)};
}

inline kernels::Vec3<double> to_record(const Vector3d& v) {
  return kernels::load<3, double>(v.data());
}

inline kernels::BodyState<double> to_record(const State& state) {
  return {kernels::load<4, double>(state.attitude.data()),
          kernels::load<3, double>(state.rate.data())};
}

// The rotation from a to b, in a's axes.
inline Vector4d relative(const Vector4d& a, const Vector4d& b) {
  return left_product(a).transpose() * b;
}

// From body to inertial axes.
inline Matrix3d rotation_of(const Vector4d& q) {
  return Matrix4d(left_product(q) * right_product(q).transpose()).bottomRightCorner<3, 3>();
}

// The quaternion of a turn by |angle| about it.
inline Vector4d turn_of(const Vector3d& angle) {
  const Vector3d part = std::sin(angle.norm() / 2) * angle.normalized();
  return {std::cos(angle.norm() / 2), part.x(), part.y(), part.z()};
}

// The inverse of that, the short way round.
inline Vector3d angle_of(const Vector4d& q) {
  const Vector3d part = q.tail<3>();
  return std::copysign(2, q[0]) * std::atan2(part.norm(), std::abs(q[0])) * part.normalized();
}

// y = [ω; q] − goal
inline Vector output_of(const State& state) {
  Vector y(7);
  y << state.rate, state.attitude - Vector4d::UnitX();
  return y;
}

inline double sign(double value) { return value > 0 ? 1 : (value < 0 ? -1 : 0); }

}  // namespace koopmc::reference
