// Eigen's types, conversions from and to the kernels', and Hamilton quaternions as matrices.
#pragma once

#include <Eigen/Dense>

#include "kernels/job.hpp"

namespace koopmc::algebra {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Eigen::Matrix3d;
using Eigen::Matrix4d;
using Eigen::Vector3d;
using Eigen::Vector4d;

template <int N>
Eigen::Matrix<double, N, 1> to_eigen(const kernels::Vec<double, N>& values) {
  return Eigen::Map<const Eigen::Matrix<double, N, 1>>(values.at);
}

template <int Rows, int Columns>
Eigen::Matrix<double, Rows, Columns> to_eigen(
    const kernels::Vec<kernels::Vec<double, Columns>, Rows>& rows) {
  Eigen::Matrix<double, Rows, Columns> matrix;
  for (int i = 0; i < Rows; ++i) matrix.row(i) = to_eigen(rows[i]);
  return matrix;
}

template <int Rows, int Columns>
kernels::Vec<kernels::Vec<double, Columns>, Rows> to_rows(const Matrix& matrix) {
  return kernels::make_vec<Rows>(
      [&](int i) { return kernels::make_vec<Columns>([&](int j) { return matrix(i, j); }); });
}

// a · b · … from the left, as Eigen evaluates it. Written as one expression, every chain of dynamic
// matrices would be a new type with its own kernels, and the build would take half as long again.
template <class A, class B, class... Rest>
Matrix chain(const A& a, const B& b, const Rest&... rest) {
  Matrix product = a * b;
  if constexpr (sizeof...(Rest) == 0) {
    return product;
  } else {
    return chain(product, rest...);
  }
}

inline Matrix3d skew(const Vector3d& v) {
  Matrix3d matrix;
  matrix << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return matrix;
}

// q ⊗ p = left_product(q) p = right_product(p) q
inline Matrix4d left_product(const Vector4d& q) {
  Matrix4d matrix;
  matrix << 0, -q.tail<3>().transpose(), q.tail<3>(), skew(q.tail<3>());
  return matrix + q[0] * Matrix4d::Identity();
}

inline Matrix4d right_product(const Vector4d& p) {
  Matrix4d matrix;
  matrix << 0, -p.tail<3>().transpose(), p.tail<3>(), -skew(p.tail<3>());
  return matrix + p[0] * Matrix4d::Identity();
}

// q̇ = omega(ω) q
inline Matrix4d omega(const Vector3d& rate) {
  return 0.5 * right_product({0, rate.x(), rate.y(), rate.z()});
}

// Where ξ = [ω; q_v] lies in y = [ω; q] − goal.
inline constexpr std::array<int, 6> kErrorRows = {0, 1, 2, 4, 5, 6};

}  // namespace koopmc::algebra
