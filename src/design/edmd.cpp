#include "src/design/edmd.hpp"

#include "kernels/core/random.hpp"
#include "kernels/models/learned_model.hpp"
#include "src/backends/reference/models.hpp"
#include "src/backends/reference/plant.hpp"
#include "src/support/interruption.hpp"

namespace koopmc {
namespace {

using reference::Matrix;
using reference::Vector;

constexpr int kTrajectoriesPerGram = 50;

class TrainingSet {
 public:
  explicit TrainingSet(const ControllerSettings& settings) : settings_(settings) {
    job_.simulation.substeps = 1;
    job_.simulation.aim = kernels::TargetAim::none;
    job_.constants = settings.constants;
  }

  // Attitudes fill the hemisphere that the controller sees, and crowd towards the goal.
  reference::State initial_state(int trajectory) const {
    const Vector spread = symmetric(trajectory, 0);
    const double nearness = (spread[3] + 1) / 2;
    const double half_angle = 1.7 * nearness;
    reference::State state = {{}, settings_.training.rate * symmetric(trajectory, 1).head<3>()};
    state.attitude << std::cos(half_angle), std::sin(half_angle) * spread.head<3>().normalized();
    return state;
  }

  // Appends a column [z; u / training.torque; z⁺] for each step.
  void simulate(int trajectory, const Matrix& centres, std::vector<double>& columns) const {
    kernels::Scenario<double> scenario = {};
    scenario.initial = reference::to_record(initial_state(trajectory));
    scenario.inertia = settings_.constants.inertia;
    reference::Plant plant(job_, scenario, 0);
    Vector z = reference::radial_lift(centres, output_of(plant.state()));
    for (int step = 0; step < settings_.training.steps; ++step) {
      const Eigen::Vector3d input = symmetric(trajectory, 2 + step).head<3>();
      const Eigen::Vector3d rate = plant.state().rate;
      plant.advance(step, settings_.training.torque * input +
                              rate.cross(reference::to_eigen(scenario.inertia) * rate));
      columns.insert(columns.end(), z.begin(), z.end());
      columns.insert(columns.end(), input.begin(), input.end());
      z = reference::radial_lift(centres, output_of(plant.state()));
      columns.insert(columns.end(), z.begin(), z.end());
    }
  }

 private:
  // Four numbers in (−1, 1).
  Vector symmetric(std::uint64_t trajectory, int position) const {
    return 2 * reference::to_eigen(kernels::uniforms<double>(settings_.training.seed, &trajectory,
                                                             kernels::kTrainingStream, position))
                   .array() -
           1;
  }

  const ControllerSettings& settings_;
  kernels::Job<double> job_ = {};
};

void append_matrix(const Matrix& matrix, std::vector<double>& table) {
  table.insert(table.end(), matrix.data(), matrix.data() + matrix.size());
}

}  // namespace

std::vector<double> training_transitions(const ControllerSettings& settings) {
  const TrainingSet set(settings);
  std::vector<double> columns;
  for (int trajectory = 0; trajectory < settings.training.trajectories; ++trajectory)
    set.simulate(trajectory, Matrix(7, 0), columns);
  return columns;
}

void fit_edmd(const ControllerSettings& settings, const Backend& backend, Task& task) {
  const TrainingSettings& training = settings.training;
  const kernels::LearnedLayout layout = {settings.shape.features, settings.shape.horizon};
  const int size = layout.size();
  const int width = layout.regressors();
  const TrainingSet set(settings);
  Matrix centres(7, layout.features);
  for (int j = 0; j < layout.features; ++j)
    centres.col(j) = output_of(set.initial_state(training.trajectories + j));

  Matrix gram = Matrix::Zero(width + size, width + size);
  std::vector<double> columns;
  for (int trajectory = 1; trajectory <= training.trajectories; ++trajectory) {
    throw_if_stopped();
    set.simulate(trajectory - 1, centres, columns);
    if (trajectory % kTrajectoriesPerGram != 0 && trajectory < training.trajectories) continue;
    gram += Eigen::Map<const Matrix>(backend.gram(columns, width + size).data(), width + size,
                                     width + size);
    columns.clear();
  }
  gram /= static_cast<double>(training.trajectories) * training.steps;

  // The ridge pulls A towards the identity, not towards zero, as a short step calls for.
  const Matrix identity = Matrix::Identity(width, width);
  const Eigen::LLT<Matrix> factor(
      Matrix(gram.topLeftCorner(width, width) + training.ridge * identity));
  Matrix dynamics = Matrix(factor.solve(Matrix(gram.topRightCorner(width, size) +
                                               training.ridge * identity.leftCols(size))))
                        .transpose();
  if (factor.info() != Eigen::Success || !dynamics.allFinite())
    reject("the EDMD fit is singular. Raise training.ridge.");
  Matrix root = factor.matrixU().solve(identity) / std::sqrt(training.prior_samples);
  dynamics.rightCols(3) /= training.torque;
  root.bottomRows(3) /= training.torque;
  task.job.constants.covariance_cap = 10 * root.squaredNorm();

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
      append_matrix(reference::chain(power, Matrix(dynamics.rightCols(3))), gains);
    power = reference::chain(power, Matrix(dynamics.leftCols(size)));
  }
  task.table.insert(task.table.end(), gains.begin(), gains.end());
}

}  // namespace koopmc
