#include "src/reference/metrics/trajectory.hpp"

#include <utility>

#include "kernels/metrics/traced_metrics.hpp"
#include "koopmc_registry.hpp"
#include "koopmc_units.hpp"
#include "src/backends/user_units.hpp"
#include "src/reference/plain_function.hpp"

namespace koopmc::reference {

#define KOOPMC_DECLARE_PLAIN_METRIC(name, Kernel) std::vector<double> name(const Trajectory& run);
KOOPMC_METRICS(KOOPMC_DECLARE_PLAIN_METRIC)

namespace {

double traced_metric(const graph::Unit& unit, const double* keys,
                     const std::vector<kernels::Snapshot<double>>& snapshots) {
  PlainFunction function(unit, keys);
  std::vector<double> counted;
  double sum = 0;
  double squares = 0;
  for (const kernels::Snapshot<double>& now : snapshots) {
    const double value = function.step(kernels::metric_now(now))[0];
    if (unit.is_steady && !now.steady) continue;
    counted.push_back(value);
    sum += value;
    squares += value * value;
  }
  if (counted.empty()) return NAN;
  const auto count = static_cast<double>(counted.size());
  switch (unit.reduction) {
    case graph::Reduction::max:
      return std::isnan(squares) ? NAN : std::ranges::max(counted);
    case graph::Reduction::min:
      return std::isnan(squares) ? NAN : std::ranges::min(counted);
    case graph::Reduction::mean:
      return sum / count;
    case graph::Reduction::rms:
      return std::sqrt(squares / count);
    case graph::Reduction::integral:
      return sum * snapshots[0].period;
    default:
      return counted.back();
  }
}

// One in C++ has no second implementation.
void add_users_metrics(const Task& task, Trajectory& run, std::vector<double>& values) {
  const users::Units& added = *task.users;
  const auto& [traced, start] = task.traced[kernels::kTracedMetrics];
  if (added.metrics.empty() && !traced) return;
  std::vector<kernels::Snapshot<double>> snapshots;
  for (int k = 0; k < run.steps(); ++k) {
    const Sample& sample = run.samples[k];
    snapshots.push_back(kernels::snapshot_in_si(
        run.job, k, to_record(sample.state), to_record(sample.error),
        to_record(sample.decision.torque), &sample.readings.shown.ambience));
  }
  for (const users::Metric& own : added.metrics) {
    values.push_back(own.value(run.own.settings, snapshots));
    run.own.settings += own.parameters.size() + 1;
  }
  const double* keys = start.data();
  for (const auto& unit : traced ? traced->units : graph::Units()) {
    values.push_back(traced_metric(*unit, keys, snapshots));
    keys += unit->graph.signature.keys;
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
  add_users_metrics(task, run, values);
  return values;
}

}  // namespace koopmc::reference
