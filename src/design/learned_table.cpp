#include "src/design/learned_table.hpp"

#include "kernels/models/learned_model.hpp"
#include "src/design/training_set.hpp"
#include "src/model/config.hpp"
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

Matrix centres_of(const TrainingSet& set, int features) {
  Matrix centres(7, features);
  for (int j = 0; j < features; ++j) centres.col(j) = as_vector(set.start(set.trajectories + j));
  return centres;
}

// Of the columns that add_samples gives, over the whole set. It is summed on the CPU for every back
// end, so that shards and resumed runs fly one fit whatever their cards.
std::vector<double> mean_gram(const Designing& given, const TrainingSet& set, const Matrix& centres,
                              const kernels::LearnedLayout& layout) {
  const int rows = layout.regressors() + layout.size();
  Matrix gram = Matrix::Zero(rows, rows);
  std::vector<double> columns;
  for (int trajectory = 1; trajectory <= set.trajectories; ++trajectory) {
    given.stop.throw_if_requested();
    add_samples(set, trajectory - 1, centres, columns);
    if (trajectory % kTrajectoriesPerGram != 0 && trajectory < set.trajectories) continue;
    const Matrix samples =
        Eigen::Map<const Matrix>(columns.data(), rows, std::ssize(columns) / rows);
    gram += Matrix(samples * samples.transpose());
    columns.clear();
  }
  gram /= static_cast<double>(set.trajectories) * set.steps;
  return {gram.data(), gram.data() + gram.size()};
}

// `torque` is the largest input, by which the samples were divided.
std::vector<double> fitted_table(const ConstantTable& mean, double torque, const Matrix& centres,
                                 const kernels::LearnedLayout& layout, double ridge,
                                 double prior_samples) {
  const int size = layout.size();
  const int width = layout.regressors();
  const Matrix gram = Eigen::Map<const Matrix>(mean.data(), width + size, width + size);
  // The ridge pulls A towards the identity, not towards zero, as a short step calls for.
  const Matrix identity = Matrix::Identity(width, width);
  const Eigen::LLT<Matrix> factor(Matrix(gram.topLeftCorner(width, width) + ridge * identity));
  Matrix dynamics = Matrix(factor.solve(Matrix(gram.topRightCorner(width, size) +
                                               ridge * identity.leftCols(size))))
                        .transpose();
  if (factor.info() != Eigen::Success || !dynamics.allFinite())
    reject("the EDMD fit is singular. Raise training.ridge.");
  Matrix root = factor.matrixU().solve(identity) / std::sqrt(prior_samples);
  dynamics.rightCols(3) /= torque;
  root.bottomRows(3) /= torque;

  std::vector<double> table;
  for (int j = 0; j < layout.features; ++j) {
    append_matrix(centres.col(j), table);
    table.push_back(centres.col(j).squaredNorm() * std::log(centres.col(j).norm()));
  }
  append_matrix(dynamics, table);
  append_matrix(root, table);
  std::vector<double> gains;
  Matrix power = Matrix::Identity(7, size);
  for (int m = 0; m <= layout.horizon; ++m) {
    append_matrix(power, table);
    if (m < layout.horizon)
      append_matrix(algebra::chain(power, Matrix(dynamics.rightCols(3))), gains);
    power = algebra::chain(power, Matrix(dynamics.leftCols(size)));
  }
  table.insert(table.end(), gains.begin(), gains.end());
  return table;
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
  const kernels::LearnedLayout layout = {settings.whole("training.features"),
                                         settings.shape.horizon};
  const TrainingSet set(given);
  const Matrix centres = centres_of(set, layout.features);
  const double ridge = settings.number("training.ridge");
  TableCache& cache = *given.config.tables;
  const std::string data = fmt::format("{} {}", set.identity(), layout.features);
  task.table =
      cache.table(fmt::format("fit {} {} {} {}", data, ridge, prior_samples, layout.horizon), [&] {
        const ConstantTable gram =
            cache.table("gram " + data, [&] { return mean_gram(given, set, centres, layout); });
        return fitted_table(gram, set.torque, centres, layout, ridge, prior_samples);
      });
  put(kernels::LearnedShape{layout.features}, task.job.own.shapes);
  const int width = layout.regressors();
  return Matrix(
             Eigen::Map<const Matrix>(task.table.data() + layout.covariance_root(), width, width))
      .squaredNorm();
}

}  // namespace koopmc
