#include "src/plant/tensors.hpp"

#include "src/support/algebra.hpp"

namespace koopmc::plant {
namespace {

using algebra::to_eigen;
using Eigen::Matrix3d;

kernels::Mat3<double> rows_of(const Matrix3d& matrix) {
  return kernels::make_vec<3>([&](int i) {
    return kernels::Vec3<double>{matrix(i, 0), matrix(i, 1), matrix(i, 2)};
  });
}

Matrix3d rotation_by(const Eigen::Vector3d& angle) {
  return angle.isZero(0) ? Matrix3d::Identity()
                         : Eigen::AngleAxisd(angle.norm(), angle.normalized()).toRotationMatrix();
}

}  // namespace

kernels::Mat3<double> stretched(const kernels::Mat3<double>& inertia,
                                const kernels::Vec3<double>& scale) {
  if (to_eigen(scale).isOnes(0)) return inertia;
  const Matrix3d tensor = to_eigen(inertia);
  const Matrix3d root = to_eigen(scale).cwiseSqrt().asDiagonal();
  const Matrix3d moments = root * (tensor.trace() / 2 * Matrix3d::Identity() - tensor) * root;
  return rows_of(moments.trace() * Matrix3d::Identity() - moments);
}

kernels::Mat3<double> turned(const kernels::Mat3<double>& inertia,
                             const kernels::Vec3<double>& rotation) {
  const Matrix3d turn = rotation_by(to_eigen(rotation));
  return rows_of(turn * to_eigen(inertia) * turn.transpose());
}

kernels::Mat3<double> turned_axes(const kernels::Vec3<double>& scale,
                                  const kernels::Vec3<double>& rotation) {
  return rows_of(rotation_by(to_eigen(rotation)) * to_eigen(scale).asDiagonal());
}

kernels::Vec3<double> eigenvalues(const kernels::Mat3<double>& matrix) {
  Eigen::SelfAdjointEigenSolver<Matrix3d> solver;
  return kernels::load<3, double>(
      solver.computeDirect(to_eigen(matrix), Eigen::EigenvaluesOnly).eigenvalues().data());
}

}  // namespace koopmc::plant
