#include "src/campaign/validation.hpp"

#include "kernels/outcome.hpp"
#include "src/campaign/sampler.hpp"
#include "src/campaign/scenario.hpp"
#include "src/campaign/stage_cases.hpp"
#include "src/design/design.hpp"

namespace koopmc {
namespace {

struct Tolerances {
  double stage;   // relative to the largest of a value and its neighbours
  double state;   // absolute, in q and rad/s
  double torque;  // N·m
  double metric;  // relative
};
constexpr Tolerances kDoubleTolerances = {1e-11, 1e-9, 1e-7, 1e-6};
constexpr Tolerances kSingleTolerances = {1e-4, 1e-4, 5e-2, 1e-3};
constexpr int kStageSteps = 25;
// An output spans many magnitudes, but its terms are of one size within a quaternion or a block.
constexpr std::size_t kNeighbours = 3;

// Two NaNs agree: both back ends saw the run fail.
double gap(double a, double b) {
  if (a == b || (std::isnan(a) && std::isnan(b))) return 0;
  return std::isnan(a - b) ? HUGE_VAL : std::abs(a - b);
}

double stage_error(const std::vector<double>& found, const std::vector<double>& expected,
                   std::size_t runs, int skipped) {
  const std::size_t width = expected.size() / runs;
  double worst = found.size() == expected.size() ? 0 : HUGE_VAL;
  for (std::size_t first = 0; first < expected.size() && worst < HUGE_VAL; first += width) {
    for (std::size_t i = 0; i < width; ++i) {
      if (static_cast<int>(i) == skipped) continue;
      double scale = 1e-300;
      for (std::size_t j = i - std::min(i, kNeighbours); j < std::min(i + kNeighbours + 1, width);
           ++j) {
        scale = std::max(scale, std::abs(expected[first + j]));
      }
      worst = std::max(worst, gap(found[first + i], expected[first + i]) / scale);
    }
  }
  return worst;
}

Batch only_run(const Batch& batch, std::size_t index) {
  Batch single;
  single.add(batch.runs[index], record_at<kernels::Scenario<double>>(batch.inputs, index));
  return single;
}

Discrepancy check_gram(const Backend& backend, const Backend& reference) {
  constexpr int rows = 37;
  std::vector<double> matrix(std::size_t{rows} * 101);
  for (std::uint32_t i = 0; i < matrix.size(); ++i) matrix[i] = random_unit(1, 0, 0, i) - 0.5;
  return {"stage: gram",
          stage_error(backend.gram(matrix, rows), reference.gram(matrix, rows), 1, -1),
          kDoubleTolerances.stage};
}

}  // namespace

Validation::Validation(const Config& config, std::size_t runs)
    : config_(config),
      reference_(make_reference_backend({})),
      tasks_(design_all(config, *reference_)) {
  const Sampler sampler(config);
  for (std::uint64_t run = 0; run < runs; ++run)
    batch_.add(run, make_scenario(config, sampler.draw(run)));
  const std::unique_ptr<Worker> worker = reference_->make_worker(0);
  for (const Task& task : tasks_) {
    std::vector<BatchResult>& results = expected_.emplace_back();
    for (std::size_t i = 0; i < runs; ++i)
      results.push_back(worker->run(task, only_run(batch_, i), Extras::trace));
  }
}

std::vector<Discrepancy> Validation::check(const Backend& backend, Precision precision) const {
  const Tolerances& tolerances =
      precision == Precision::f64 ? kDoubleTolerances : kSingleTolerances;
  const std::unique_ptr<Worker> worker = backend.make_worker(0);
  const std::unique_ptr<Worker> reference = reference_->make_worker(0);
  const std::size_t runs = batch_.runs.size();
  std::vector<Discrepancy> found;
  for (const StageCase& stage : stage_cases(config_, runs, kStageSteps, false)) {
    const auto outputs = [&](Worker& on) {
      return on.run(stage.task, stage.batch, Extras::none).outputs;
    };
    found.push_back(
        {"stage: " + stage.name,
         stage_error(outputs(*worker), outputs(*reference), runs, stage.diagnostic_field),
         tolerances.stage});
  }
  if (backend.name() == "cuda") found.push_back(check_gram(backend, *reference_));

  constexpr int state_fields = kernels::kFields<kernels::BodyState>;
  for (std::size_t c = 0; c < tasks_.size(); ++c) {
    const std::string& name = config_.controllers[c].name;
    Discrepancy state = {name + ": state", 0, tolerances.state};
    Discrepancy torque = {name + ": torque", 0, tolerances.torque};
    Discrepancy metrics = {name + ": error and effort", 0, tolerances.metric};
    const BatchResult together = worker->run(tasks_[c], batch_, Extras::none);
    for (std::size_t i = 0; i < runs; ++i) {
      const Batch single = only_run(batch_, i);
      const RunRecord own = record_of(config_, batch_, together, i);
      const RunRecord wanted = record_of(config_, single, expected_[c][i], 0);
      if (own.status != wanted.status) metrics.largest = HUGE_VAL;
      if (wanted.status != 0) continue;
      // Errors below the state's tolerance are rounding, and have no relative accuracy.
      for (int m = 0; m < kSettlingTime; ++m) {
        const double scale = std::max(wanted.metrics.at(m), tolerances.state);
        metrics.largest =
            std::max(metrics.largest, gap(own.metrics.at(m), wanted.metrics.at(m)) / scale);
      }
      const std::vector<double> trace = worker->run(tasks_[c], single, Extras::trace).trace;
      for (std::size_t k = 0; k < expected_[c][i].trace.size(); ++k) {
        const std::size_t field = k % kernels::kFields<kernels::TraceRow>;
        double& largest = field < state_fields ? state.largest : torque.largest;
        if (field < state_fields + 3)
          largest = std::max(largest, gap(trace.at(k), expected_[c][i].trace[k]));
      }
    }
    found.insert(found.end(), {state, torque, metrics});
  }
  return found;
}

}  // namespace koopmc
