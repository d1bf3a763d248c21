#include "src/reference/models.hpp"

namespace koopmc::reference {
namespace {

using RotationByRows = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

// p pᵀ for the quaternion p of a rotation matrix; it is affine in the matrix.
Matrix4d quaternion_square(const Matrix3d& r) {
  const Vector3d axis = {r(2, 1) - r(1, 2), r(0, 2) - r(2, 0), r(1, 0) - r(0, 1)};
  Matrix4d square;
  square << 1 + r.trace(), axis.transpose(), axis,
      r + r.transpose() + (1 - r.trace()) * Matrix3d::Identity();
  return square / 4;
}

}  // namespace

AnalyticModel::AnalyticModel(bool dcm, int order, double step)
    : dcm_(dcm), block_(dcm ? 9 : 4), order_(order) {
  const Eigen::Index size = 3 + block_ * (order + 1);
  Matrix continuous = Matrix::Zero(size, size);
  continuous.block(3, 3 + block_, block_ * order, block_ * order).setIdentity();
  a_ = hold_ = Matrix::Zero(size, size);
  Matrix term = Matrix::Identity(size, size);
  for (int k = 0; k <= order; ++k) {
    a_ += term;
    hold_ += term * step / (k + 1);
    term = chain(term, Matrix(continuous * step / (k + 1)));
  }
}

Matrix AnalyticModel::generator(const Vector3d& rate) const {
  if (!dcm_) return omega(rate);
  Matrix rows = Matrix::Zero(9, 9);
  for (int i = 0; i < 9; i += 3) rows.block<3, 3>(i, i) = skew(rate).transpose();
  return rows;
}

Vector AnalyticModel::lift(const State& state) const {
  const Vector4d& q = state.attitude;
  const RotationByRows rotation = Eigen::Quaterniond(q[0], q[1], q[2], q[3]).toRotationMatrix();
  Vector z(size());
  z.head<3>() = state.rate;
  z.segment(3, block_) = Eigen::Map<const Vector>(dcm_ ? rotation.data() : q.data(), block_);
  const Matrix turn = generator(state.rate);
  for (int k = 1; k <= order_; ++k)
    z.segment(3 + block_ * k, block_) = turn * z.segment(3 + block_ * (k - 1), block_);
  return z;
}

LinearModel AnalyticModel::at(const State& state, const Matrix3d& inertia) const {
  const Vector z = lift(state);
  const Matrix turn = generator(state.rate);
  Matrix continuous = Matrix::Zero(size(), 3);
  continuous.topRows<3>() = inertia.inverse();
  for (int axis = 0; axis < 3; ++axis) {
    const Matrix push = generator(continuous.col(axis).head<3>());
    // b_k = Σ_(j=1..k) Ω^(j−1) Ω(J⁻¹ e_axis) Ω^(k−j) q
    for (int k = 1; k <= order_; ++k) {
      for (int j = 1; j <= k; ++j) {
        Vector term = push * z.segment(3 + block_ * (k - j), block_);
        for (int power = 1; power < j; ++power) term = turn * term;
        continuous.col(axis).segment(3 + block_ * k, block_) += term;
      }
    }
  }
  LinearModel model = {a_, hold_ * continuous, Matrix::Identity(7, size()), -Vector::Unit(7, 3)};
  if (dcm_) {
    const Vector4d constant = quaternion_square(Matrix3d::Zero()) * state.attitude;
    model.offset.tail<4>() += constant;
    for (int entry = 0; entry < 9; ++entry) {
      RotationByRows unit = RotationByRows::Zero();
      unit.data()[entry] = 1;
      model.c.block<4, 1>(3, 3 + entry) = quaternion_square(unit) * state.attitude - constant;
    }
  }
  return model;
}

InputCorrection::InputCorrection(const Adaptation& adaptation, Eigen::Index rows)
    : given_(adaptation),
      estimate_(Matrix::Zero(rows, 3)),
      accumulated_(estimate_),
      first_moment_(estimate_),
      second_moment_(estimate_),
      inputs_(Matrix::Zero(3, adaptation.shape.window)),
      errors_(Matrix::Zero(rows, adaptation.shape.window)) {}

void InputCorrection::observe(const Vector3d& input, const Vector& error) {
  const int window = given_.shape.window;
  const kernels::AdaptationSettings<double>& settings = given_.settings;
  inputs_.leftCols(window - 1) = inputs_.rightCols(window - 1).eval();
  errors_.leftCols(window - 1) = errors_.rightCols(window - 1).eval();
  inputs_.col(window - 1) = input;
  errors_.col(window - 1) = error;
  if (++samples_ < window) return;

  Matrix weighted = inputs_.transpose() / window;  // Λ Uᵀ / N_w
  for (int i = 0; i < window; ++i) weighted.row(i) *= std::pow(settings.forgetting, window - i);
  if (given_.shape.law == kernels::AdaptationLaw::least_squares) {
    const Matrix3d gram = chain(inputs_, weighted) + settings.ridge * Matrix3d::Identity();
    estimate_ = chain(errors_, weighted, Matrix(gram.inverse()));
  } else {
    const Matrix gradient = -2 * chain(Matrix(errors_ - chain(estimate_, inputs_)), weighted) +
                            settings.sparsity * estimate_.unaryExpr(&sign);
    first_moment_ = 0.9 * first_moment_ + 0.1 * gradient;
    second_moment_ = 0.999 * second_moment_ + 0.001 * gradient.cwiseAbs2();
    const int updates = samples_ - window + 1;
    const Matrix first = first_moment_ / (1 - std::pow(0.9, updates));
    const Matrix second = second_moment_ / (1 - std::pow(0.999, updates));
    estimate_.array() -= settings.learning_rate * first.array() / (second.array().sqrt() + 1e-8);
  }
  accumulated_ += estimate_;
}

void InputCorrection::flip(double sign, Eigen::Index rates) {
  for (Matrix* stored : {&estimate_, &accumulated_, &first_moment_, &errors_})
    stored->bottomRows(stored->rows() - rates) *= sign;
}

}  // namespace koopmc::reference
