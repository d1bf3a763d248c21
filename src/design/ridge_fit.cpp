#include "src/design/ridge_fit.hpp"

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::Matrix;
using algebra::Vector;

// Appends a column [r; z⁺] for each step.
void add_samples(const Lifting& lifting, const Episode& episode, bool bilinear,
                 std::vector<double>& columns) {
  const auto append = [&](const Vector& part) {
    columns.insert(columns.end(), part.data(), part.data() + part.size());
  };
  Vector z = lifting(episode.states[0]);
  for (std::size_t k = 0; k < episode.torques.size(); ++k) {
    const kernels::Vec3<double>& input = episode.torques[k];
    append(z);
    columns.insert(columns.end(), input.at, input.at + 3);
    for (int axis = 0; bilinear && axis < 3; ++axis) append(input[axis] * z);
    append(z = lifting(episode.states[k + 1]));
  }
}

// Of the first `width` regressors, with what the ridge adds to each one's mean square.
Eigen::LLT<Matrix> factor_of(const Matrix& gram, const Vector& added) {
  Matrix damped = Matrix(gram.topLeftCorner(added.size(), added.size())).transpose();
  damped.diagonal() += added;
  return Eigen::LLT<Matrix>(damped);
}

Vector relative_ridge(const Matrix& gram, Eigen::Index width, double weight) {
  Vector added(width);
  for (Eigen::Index i = 0; i < width; ++i) added[i] = weight * (gram(i, i) > 0 ? gram(i, i) : 1);
  return added;
}

// The least change to a fit, by its own measure, with which it takes `from` to `to`. The regressors
// that `from` lacks are zero.
void pin(Matrix& fit, const Eigen::LLT<Matrix>& factor, const Vector& from, const Vector& to) {
  Matrix regressors = Matrix::Zero(fit.cols(), 1);
  regressors.topRows(from.size()) = from;
  const Matrix along = Matrix(factor.solve(regressors)).transpose();
  const Matrix miss = Matrix(to) - algebra::chain(fit, regressors);
  const double length = algebra::chain(along, regressors)(0);
  if (length > 0) fit += algebra::chain(miss, along) / length;
}

}  // namespace

Matrix mean_gram(const Lifting& lifting, const TrainingData& data, bool bilinear,
                 const StopToken& stop) {
  const Eigen::Index width = (bilinear ? 4 : 1) * lifting.size() + 3;
  const Eigen::Index rows = width + lifting.size();
  Matrix gram = Matrix::Zero(rows, rows);
  std::vector<double> columns;
  for (std::size_t done = 1; done <= data.episodes; ++done) {
    stop.throw_if_requested();
    add_samples(lifting, data.episode(done - 1), bilinear, columns);
    if (done % data.episodes_in_sum != 0 && done < data.episodes) continue;
    const Matrix samples =
        Eigen::Map<const Matrix>(columns.data(), rows, std::ssize(columns) / rows);
    columns.clear();
    if (!bilinear) {  // the lower triangle, whose last bits the stored results of edmd rest on
      Matrix whole = samples * samples.transpose();
      whole.topLeftCorner(width, width).transposeInPlace();
      gram += whole;
    }
    constexpr Eigen::Index kBand = 64;  // rows, of which the part left of the diagonal is spared
    for (Eigen::Index first = 0; bilinear && first < width; first += kBand) {
      stop.throw_if_requested();
      const Matrix band = samples.middleRows(first, std::min(kBand, width - first));
      const Matrix rest = samples.bottomRows(rows - first);
      gram.block(first, first, band.rows(), rest.rows()) += Matrix(band * rest.transpose());
    }
  }
  if (!gram.allFinite())
    reject("lifting: it is not finite at some states of the episodes. Keep it bounded there.");
  return Matrix(gram.topRows(width)) / data.samples;
}

LiftedModel fitted_model(Lifting lifting, const Matrix& gram, double torque, Ridge ridge) {
  const Eigen::Index size = lifting.size();
  const Eigen::Index width = gram.rows();
  const Vector added = ridge.is_relative ? relative_ridge(gram, width, ridge.weight)
                                         : Vector(Vector::Constant(width, ridge.weight));
  const Eigen::LLT<Matrix> factor = factor_of(gram, added);
  // The ridge pulls A towards the identity, not towards zero, as a short step calls for.
  Matrix wanted = gram.rightCols(size);
  for (Eigen::Index i = 0; i < size; ++i) wanted(i, i) += added[i];
  Matrix dynamics = Matrix(factor.solve(wanted)).transpose();
  const Vector resting = lifting(kAtTheGoal);
  if (ridge.keeps_the_goal) pin(dynamics, factor, resting, resting);
  if (factor.info() != Eigen::Success || !dynamics.allFinite())
    reject("the EDMD fit is singular. Raise training.ridge.");
  dynamics.rightCols(width - size) /= torque;

  LiftedModel model = {std::move(lifting), dynamics.leftCols(size), dynamics.middleCols(size, 3),
                       Matrix(width - size - 3, size)};
  for (Eigen::Index first = 0; first < model.couplings.rows(); first += size)
    model.couplings.middleRows(first, size) = dynamics.middleCols(size + 3 + first, size);
  if (ridge.prior_samples > 0) {
    model.covariance_root = factor.matrixU().solve(Matrix(Matrix::Identity(width, width))) /
                            std::sqrt(ridge.prior_samples);
    model.covariance_root.bottomRows(3) /= torque;
  }
  return model;
}

Vector excitation(const Matrix& gram) {
  const Eigen::Index size = gram.cols() - gram.rows();
  const Matrix inputs = Matrix(Matrix::Identity(size + 3, size + 3)).rightCols(3);
  const Matrix inverse = factor_of(gram, relative_ridge(gram, size + 3, 1e-9)).solve(inputs);
  Vector shares = Vector::Zero(3);
  for (Eigen::Index axis = 0, i = size; axis < 3; ++axis, ++i) {
    if (gram(i, i) > 0) shares[axis] = 1 / (inverse(i, axis) * gram(i, i));
  }
  return shares;
}

Matrix output_matrix(const Lifting& lifting,
                     const std::vector<kernels::BodyState<double>>& states) {
  Matrix lifted(lifting.size(), std::ssize(states));
  Matrix outputs(kernels::kOutputs, std::ssize(states));
  for (Eigen::Index k = 0; k < lifted.cols(); ++k) {
    lifted.col(k) = lifting(states[k]);
    outputs.col(k) = lifting.outputs(states[k]);
  }
  const Matrix gram = lifted * lifted.transpose();
  const Eigen::LLT<Matrix> factor = factor_of(gram, relative_ridge(gram, gram.rows(), 1e-10));
  Matrix c = Matrix(factor.solve(Matrix(lifted * outputs.transpose()))).transpose();
  pin(c, factor, lifting(kAtTheGoal), lifting.outputs(kAtTheGoal));
  // An output that is itself a state is taken exactly.
  for (int output = 0; output < kernels::kOutputs; ++output) {
    const Vector wanted = outputs.row(output);
    for (Eigen::Index i = lifting.size() - 1; i >= 0; --i) {
      if ((Vector(lifted.row(i)) - wanted).norm() > 1e-12 * wanted.norm()) continue;
      c.row(output).setZero();
      c(output, i) = 1;
    }
  }
  return c;
}

}  // namespace koopmc
