#include "src/reference/metrics/trajectory.hpp"

#include <utility>

#include "koopmc_registry.hpp"
#include "koopmc_units.hpp"
#include "src/backends/user_units.hpp"

namespace koopmc::reference {

#define KOOPMC_DECLARE_PLAIN_METRIC(name, Kernel) std::vector<double> name(const Trajectory& run);
KOOPMC_METRICS(KOOPMC_DECLARE_PLAIN_METRIC)

namespace {

// A user's metric has no second implementation.
void add_users_metrics(const users::Units& added, Trajectory& run, std::vector<double>& values) {
  if (added.metrics.empty()) return;
  std::vector<kernels::Snapshot<double>> snapshots;
  for (int k = 0; k < run.steps(); ++k) {
    const Sample& sample = run.samples[k];
    snapshots.push_back(
        kernels::snapshot_in_si(run.job, k, to_record(sample.state), to_record(sample.error),
                                kernels::load<3, double>(sample.decision.torque.data())));
  }
  for (const users::Metric& own : added.metrics) {
    values.push_back(own.value(run.own.settings, snapshots));
    run.own.settings += own.parameters.size() + 1;
  }
}

}  // namespace

std::vector<kernels::SteadyPart::Stretch> Trajectory::steady_stretches() const {
  if (job.steady.count == 0) return {{static_cast<int>(std::floor(0.75 * steps())), steps()}};
  return {job.steady.stretches, job.steady.stretches + job.steady.count};
}

Matrix Trajectory::steady_part_of(const Columns3& columns) const {
  std::vector<double> kept;
  for (const auto [first, end] : steady_stretches())
    kept.insert(kept.end(), columns.col(first).data(), columns.col(end - 1).data() + 3);
  return Eigen::Map<const Matrix>(kept.data(), 3, std::ssize(kept) / 3);
}

int Trajectory::start_of_goal(int step) const {
  while (step > 0 && !samples[step].new_goal) --step;
  return step;
}

double root_mean_square(const Matrix& columns) {
  return std::sqrt(columns.squaredNorm() / static_cast<double>(columns.cols()));
}

std::vector<double> measure_trajectory(const Task& task, const std::vector<Sample>& samples) {
  const kernels::Job<double>& job = task.job;
  Trajectory run = {job, {job.metrics.shapes, job.metrics.settings}, samples};
  run.offsets.resize(3, run.steps());

  for (int k = 0; k < run.steps(); ++k) {
    const Vector4d& error = samples[k].error.attitude;
    run.offsets.col(k) = (error[0] < 0 ? -1 : 1) * error.tail<3>();
    run.path.push_back({samples[k].state.rate, error});
    for (std::size_t i = 1; std::cmp_less(i, job.simulation.samples_in_step());
         ++i)  // a failed run has none
      run.path.push_back(i <= samples[k].between.size() ? samples[k].between[i - 1]
                                                        : run.path.back());
  }
  std::vector<double> values;
#define KOOPMC_MEASURE(name, Kernel)                                       \
  for (const double value : name(run)) values.push_back(value);            \
  run.own.shapes += kernels::kLength<kernels::Kernel<double>::Shape, int>; \
  run.own.settings += kernels::kLength<kernels::Kernel<double>::Settings, double>;
  KOOPMC_METRICS(KOOPMC_MEASURE)
  add_users_metrics(*task.users, run, values);
  return values;
}

}  // namespace koopmc::reference
