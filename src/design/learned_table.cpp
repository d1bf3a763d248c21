#include "src/design/learned_table.hpp"

#include "kernels/models/learned_model.hpp"
#include "src/design/training_set.hpp"
#include "src/support/algebra.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::Matrix;
using algebra::Vector;

constexpr int kTrajectoriesPerGram = 50;

Vector as_vector(const TrainingSet::Output& output) {
  return Eigen::Map<const Vector>(output.data(), kernels::kOutputs);
}

// [y; r² ln r about each centre, less its value at the goal]
std::vector<double> lifted(const Matrix& centres, const TrainingSet::Output& output) {
  const auto spline = [](double radius) {
    return radius > 0 ? radius * radius * std::log(radius) : 0;
  };
  const Vector y = as_vector(output);
  std::vector<double> z(output.begin(), output.end());
  for (Eigen::Index j = 0; j < centres.cols(); ++j)
    z.push_back(spline((y - centres.col(j)).norm()) - spline(centres.col(j).norm()));
  return z;
}

// Appends a column [z; u / the largest input; z⁺] for each step.
void add_samples(const TrainingSet& set, int trajectory, const Matrix& centres,
                 std::vector<double>& columns) {
  std::vector<double> z = lifted(centres, set.start(trajectory));
  for (const TrainingSet::Step& step : set.fly(trajectory)) {
    columns.insert(columns.end(), z.begin(), z.end());
    columns.insert(columns.end(), step.input.begin(), step.input.end());
    z = lifted(centres, step.next);
    columns.insert(columns.end(), z.begin(), z.end());
  }
}

void append_matrix(const Matrix& matrix, std::vector<double>& table) {
  table.insert(table.end(), matrix.data(), matrix.data() + matrix.size());
}

}  // namespace

std::vector<double> training_transitions(const Designing& given) {
  const TrainingSet set(given);
  std::vector<double> columns;
  for (int trajectory = 0; trajectory < set.trajectories; ++trajectory)
    add_samples(set, trajectory, Matrix(7, 0), columns);
  return columns;
}

double design_learned_table(const Designing& given, Task& task, double prior_samples) {
  const ControllerSettings& settings = given.settings;
  const double ridge = settings.number("training.ridge");
  const kernels::LearnedLayout layout = {settings.whole("training.features"),
                                         settings.shape.horizon};
  const int size = layout.size();
  const int width = layout.regressors();
  const TrainingSet set(given);
  Matrix centres(7, layout.features);
  for (int j = 0; j < layout.features; ++j)
    centres.col(j) = as_vector(set.start(set.trajectories + j));

  Matrix gram = Matrix::Zero(width + size, width + size);
  std::vector<double> columns;
  for (int trajectory = 1; trajectory <= set.trajectories; ++trajectory) {
    given.stop.throw_if_requested();
    add_samples(set, trajectory - 1, centres, columns);
    if (trajectory % kTrajectoriesPerGram != 0 && trajectory < set.trajectories) continue;
    gram += Eigen::Map<const Matrix>(given.backend.gram(columns, width + size).data(), width + size,
                                     width + size);
    columns.clear();
  }
  gram /= static_cast<double>(set.trajectories) * set.steps;

  // The ridge pulls A towards the identity, not towards zero, as a short step calls for.
  const Matrix identity = Matrix::Identity(width, width);
  const Eigen::LLT<Matrix> factor(Matrix(gram.topLeftCorner(width, width) + ridge * identity));
  Matrix dynamics = Matrix(factor.solve(Matrix(gram.topRightCorner(width, size) +
                                               ridge * identity.leftCols(size))))
                        .transpose();
  if (factor.info() != Eigen::Success || !dynamics.allFinite())
    reject("the EDMD fit is singular. Raise training.ridge.");
  Matrix root = factor.matrixU().solve(identity) / std::sqrt(prior_samples);
  dynamics.rightCols(3) /= set.torque;
  root.bottomRows(3) /= set.torque;

  for (int j = 0; j < layout.features; ++j) {
    append_matrix(centres.col(j), task.table);
    task.table.push_back(centres.col(j).squaredNorm() * std::log(centres.col(j).norm()));
  }
  append_matrix(dynamics, task.table);
  append_matrix(root, task.table);
  std::vector<double> gains;
  Matrix power = Matrix::Identity(7, size);
  for (int m = 0; m <= layout.horizon; ++m) {
    append_matrix(power, task.table);
    if (m < layout.horizon)
      append_matrix(algebra::chain(power, Matrix(dynamics.rightCols(3))), gains);
    power = algebra::chain(power, Matrix(dynamics.leftCols(size)));
  }
  task.table.insert(task.table.end(), gains.begin(), gains.end());
  put(kernels::LearnedShape{layout.features}, task.job.own.shapes);
  return root.squaredNorm();
}

}  // namespace koopmc
