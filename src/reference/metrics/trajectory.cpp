#include "src/reference/metrics/trajectory.hpp"

#include "koopmc_lineup.hpp"
#include "koopmc_registry.hpp"
#include "src/registry/users.hpp"

namespace koopmc::reference {

#define KOOPMC_DECLARE_PLAIN_METRIC(name, Kernel) std::vector<double> name(const Trajectory& run);
KOOPMC_METRICS(KOOPMC_DECLARE_PLAIN_METRIC)

namespace {

// A user's metric has no second implementation.
void add_users_metrics(Trajectory& run, std::vector<double>& values) {
  if (users::units().metrics.empty()) return;
  std::vector<kernels::Snapshot<double>> snapshots;
  for (int k = 0; k < run.steps(); ++k) {
    const auto& [state, error, decision] = run.samples[k];
    snapshots.push_back(kernels::snapshot_in_si(run.job, k, to_record(state), to_record(error),
                                                kernels::load<3, double>(decision.torque.data())));
  }
  for (const users::Metric& own : users::units().metrics) {
    values.push_back(own.value(run.own.settings, snapshots));
    run.own.settings += own.parameters.size() + 1;
  }
}

}  // namespace

double root_mean_square(const Matrix& columns) {
  return std::sqrt(columns.squaredNorm() / static_cast<double>(columns.cols()));
}

std::vector<double> measure_trajectory(const kernels::Job<double>& job, double torque_limit,
                                       const std::vector<Sample>& samples) {
  Trajectory run = {job, {job.metrics.shapes, job.metrics.settings}, torque_limit, samples};
  run.offsets.resize(3, run.steps());
  run.rates.resize(3, run.steps());
  for (int k = 0; k < run.steps(); ++k) {
    const Vector4d& error = samples[k].error.attitude;
    run.offsets.col(k) = (error[0] < 0 ? -1 : 1) * error.tail<3>();
    run.rates.col(k) = samples[k].state.rate;
  }
  std::vector<double> values;
#define KOOPMC_MEASURE(name, Kernel)                                       \
  for (const double value : name(run)) values.push_back(value);            \
  run.own.shapes += kernels::kLength<kernels::Kernel<double>::Shape, int>; \
  run.own.settings += kernels::kLength<kernels::Kernel<double>::Settings, double>;
  KOOPMC_METRICS(KOOPMC_MEASURE)
  add_users_metrics(run, values);
  return values;
}

}  // namespace koopmc::reference
