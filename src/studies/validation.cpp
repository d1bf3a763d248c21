#include "src/studies/validation.hpp"

#include "kernels/outcome.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/reference_backend.hpp"
#include "src/review/tolerances.hpp"
#include "src/studies/stage_cases.hpp"

namespace koopmc {
namespace {

constexpr double kOwnShare = 0.05;    // of a metric's own size
constexpr double kBoundShare = 0.01;  // of a requirement's bound
// Of `rounding_of` in f32. Smaller differences matter to nobody; in an angle that is 2.3e-6°.
constexpr double kUnseen = 1e-4;
constexpr double kUnseenAngle = 2e-7;
constexpr double kEarthsField = 5e-5;  // T
constexpr int kStageSteps = 25;
constexpr double kTwinMargin = 10;  // how much closer than the tolerance a flight's twin must stay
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

// A difference that the precision explains may still be too large for the user. This gives it as a
// share of what matters to them: the metric's own size, and a requirement's bounds on it.
double share_of_need(const Config& config, const std::string& controller, int metric, double found,
                     double wanted) {
  const Units units = units_for_tolerances(config);
  const double unseen = rounding_of(metric, kSingleTolerances, config, units) *
                        (config.columns()[metric].unit == "deg" ? kUnseenAngle : kUnseen);
  // Nobody looks at a metric of equipment that the craft lacks, such as the rounding that is all of
  // an exact sensor's error.
  const auto is_featured = config.columns()[metric].is_featured;
  const bool is_looked_at = is_featured == nullptr || is_featured(config.resolved);
  double share =
      is_looked_at ? gap(found, wanted) / std::max(kOwnShare * std::abs(wanted), unseen) : 0;
  for (const Requirement& one : config.requirements) {
    if (one.metric != metric || !one.applies_to(controller)) continue;
    for (const std::optional<double>& bound : {one.min, one.max}) {
      if (bound.value_or(0) != 0)
        share = std::max(share, gap(found, wanted) /
                                    (kBoundShare * std::max(std::abs(*bound), std::abs(wanted))));
    }
  }
  return share;
}

using Rows = std::vector<kernels::TraceRow<double>>;

template <int N>
double gap(const kernels::Vec<double, N>& a, const kernels::Vec<double, N>& b) {
  double largest = 0;
  for (int i = 0; i < N; ++i) largest = std::max(largest, gap(a[i], b[i]));
  return largest;
}

// Whether rounding may have moved a switch: the two differ in one, and the plain one throws it
// within a few steps. A detumbling ends as slowly as it goes on, so that gets a share of its
// length.
bool splits_at_a_switch(const kernels::TraceRow<double>& found, const Rows& plain,
                        std::size_t step) {
  const auto switches = [](const kernels::TraceRow<double>& row) {
    return std::array{row.mission.detumbling, row.mission.dumping, row.mission.blind};
  };
  const std::size_t near = 2 + step / 500;
  if (switches(found) == switches(plain[step])) return false;
  for (std::size_t k = step - std::min(step, near); k < std::min(step + near + 1, plain.size());
       ++k) {
    if (switches(found) == switches(plain[k])) return true;
  }
  return false;
}

void take_from_trace(const Config& config, const Rows& rows, RunRecord& record) {
  for (std::size_t m = 0; m < record.metrics.size(); ++m) {
    if (const auto value = config.columns()[m].from_trace) record.metrics[m] = value(rows);
  }
}

const Tolerances& tolerances_of(Precision precision) {
  return precision == Precision::f64 ? kDoubleTolerances : kSingleTolerances;
}

}  // namespace

Validation::Validation(const Config& config, std::size_t runs, StopToken stop)
    : config_(config),
      stop_(std::move(stop)),
      reference_(make_reference_backend({})),
      tasks_(design_all(config, *reference_, stop_)) {
  const Sampler sampler(config);
  for (std::uint64_t run = 0; run < runs; ++run)
    batch_.add(run, make_scenario(config, sampler.draw(run)));
  const std::unique_ptr<Worker> worker = reference_->make_worker(0);
  for (Task& task : tasks_) {
    task.appraise = {};
    std::vector<BatchResult>& results = expected_.emplace_back();
    for (std::size_t i = 0; i < runs; ++i)
      results.push_back(worker->run(task, batch_.only(i), Extras::trace, stop_));
  }
}

std::vector<Discrepancy> Validation::check(const Backend& backend, Precision precision) const {
  const std::unique_ptr<Worker> worker = backend.make_worker(0);
  const std::unique_ptr<Worker> reference = reference_->make_worker(0);
  const std::size_t runs = batch_.runs.size();
  std::vector<Discrepancy> found;
  for (const StageCase& stage : stage_cases(config_, runs, kStageSteps, false)) {
    if (precision == Precision::mixed) break;  // its stages are those of the other two
    const auto outputs = [&](Worker& on) {
      return on.run(stage.task, stage.batch, Extras::none, stop_).outputs;
    };
    found.push_back(
        {"stage: " + stage.name,
         stage_error(outputs(*worker), outputs(*reference), runs, stage.diagnostic_field),
         tolerances_of(precision).stage});
  }

  for (std::size_t c = 0; c < tasks_.size(); ++c) {
    for (Discrepancy& one : check_flights(*worker, c, precision)) {
      one.check = config_.controllers[c].name + ": " + one.check;
      found.push_back(std::move(one));
    }
  }
  return found;
}

BatchResult Validation::twin_of(std::size_t controller, std::size_t run,
                                Precision precision) const {
  const Draw draw =
      with_inertia_times(Sampler(config_).draw(run), 1 + tolerances_of(precision).state / 100);
  Batch single;
  single.add(run, make_scenario(config_, draw));
  return reference_->make_worker(0)->run(tasks_[controller], single, Extras::trace, stop_);
}

std::vector<Discrepancy> Validation::check_flights(Worker& worker, std::size_t controller,
                                                   Precision precision) const {
  const Tolerances& tolerances = tolerances_of(precision);
  const Task& task = tasks_[controller];
  const Units units = units_for_tolerances(config_);
  Discrepancy status = {"status", 0, 0};
  Discrepancy state = {"state", 0, tolerances.state, false};
  Discrepancy torque = {"torque", 0, tolerances.torque * units.torque, false};
  const std::string& name = config_.controllers[controller].name;
  Discrepancy verdicts = {"runs that change sides", 0, 0};
  const auto flown_columns = std::ssize(config_.registry->outputs);
  std::vector<Discrepancy> needs;
  std::vector<Discrepancy> metrics;
  for (int m = 0; m < flown_columns; ++m) {
    needs.push_back({config_.columns()[m].name + " against its size and bounds", 0, 1});
    const double whole = whole_run(m, config_);
    const double steps = std::ceil(tolerances.steps * config_.simulation.steps) + 0.5;
    metrics.push_back({config_.columns()[m].name, 0,
                       whole > 0 ? steps * whole / config_.simulation.steps : tolerances.metric,
                       false});
  }
  const auto note = [](Discrepancy& check, double difference) {
    check.largest = std::max(check.largest, std::isnan(difference) ? HUGE_VAL : difference);
    check.compared = true;
  };

  // A wheel's momentum counts as the rate that it would give the craft.
  const auto state_gap = [&](const auto& a, const auto& b) {
    return std::max(
        {gap(a.body.attitude, b.body.attitude), gap(a.error.attitude, b.error.attitude),
         units.time * gap(a.body.rate, b.body.rate), units.time * gap(a.error.rate, b.error.rate),
         gap(a.mission.joint_angle, b.mission.joint_angle),
         gap(a.mission.ambience.sun, b.mission.ambience.sun),
         gap(a.mission.ambience.field, b.mission.ambience.field) / kEarthsField,
         gap(a.mission.knowledge_error, b.mission.knowledge_error),
         gap(a.mission.sigma, b.mission.sigma),
         units.time * gap(a.wheels, b.wheels) / mean_moment(config_.plain, slot::inertia)});
  };
  const auto metric_gap = [&](int m, const RunRecord& one, const RunRecord& wanted) {
    const double whole = whole_run(m, config_);
    const double a = one.metrics.at(m);
    const double b = wanted.metrics.at(m);
    return whole > 0
               ? gap(std::min(a, whole), std::min(b, whole))
               : gap(a, b) / std::max(std::abs(b), rounding_of(m, tolerances, config_, units));
  };
  const BatchResult together = worker.run(task, batch_, Extras::none, stop_);
  for (std::size_t i = 0; i < batch_.runs.size(); ++i) {
    const Batch single = batch_.only(i);
    const BatchResult& expected = expected_[controller][i];
    const RunRecord own = record_of(config_, batch_, together, i);
    RunRecord wanted = record_of(config_, single, expected, 0);
    status.largest += own.status != wanted.status ? 1 : 0;
    if (wanted.status != 0) continue;
    const Rows trace = rows_of(task, worker.run(task, single, Extras::trace, stop_).trace);
    const Rows plain = rows_of(task, expected.trace);
    // A tumble, or pulses that are dropped, can make a loop chaotic. Back ends can then agree only
    // for as long as the reference agrees with itself.
    const bool pulsed = config_.has("thrusters") || config_.has("detumble");
    const BatchResult twin = pulsed ? twin_of(controller, i, precision) : BatchResult{};
    const Rows twins = rows_of(task, twin.trace);
    const RunInputs inputs = {single.inputs, config_.simulation.places};
    bool cut = false;
    for (std::size_t k = 0; k < plain.size() && !cut; ++k) {
      const auto& [a, b] = std::tie(trace.at(k), plain[k]);
      cut = pulsed && (kTwinMargin * state_gap(twins[k], b) > state.tolerance ||
                       kTwinMargin * gap(twins[k].torque, b.torque) > torque.tolerance);
      if (!cut) note(state, state_gap(a, b));
      cut = cut || (precision != Precision::f64 && splits_at_a_switch(a, plain, k));
      for (const Component* part : config_.components)
        cut = cut || part->splits(inputs, a, b, torque.tolerance);
      if (!cut) note(torque, gap(a.torque, b.torque));
    }
    if (pulsed) {
      const RunRecord again = record_of(config_, single, twin, 0);
      for (int m = 0; m < flown_columns; ++m)
        cut = cut || (!config_.columns()[m].from_trace &&
                      kTwinMargin * metric_gap(m, again, wanted) > metrics[m].tolerance);
    }
    state.cut_runs += cut ? 1 : 0;
    if (cut) continue;
    take_from_trace(config_, trace, wanted);
    for (int m = 0; m < flown_columns; ++m) {
      note(metrics[m], metric_gap(m, own, wanted));
      if (whole_run(m, config_) == 0)
        note(needs[m], share_of_need(config_, name, m, own.metrics[m], wanted.metrics[m]));
    }
    for (const Requirement& one : config_.requirements) {
      const bool turns = one.is_met(own.score(one.metric)) != one.is_met(wanted.score(one.metric));
      verdicts.largest += one.applies_to(name) && one.metric < flown_columns && turns ? 1 : 0;
    }
  }
  Discrepancy headline = {"error and effort", 0, tolerances.metric, state.compared};
  for (int m = 0; m < kSettlingTime; ++m)
    headline.largest = std::max(headline.largest, metrics[m].largest);
  if (state.cut_runs > 0 && !metrics[0].compared) return {status, state, torque};
  metrics.insert(metrics.begin(), {status, state, torque, headline});
  // Only the worst, and any other that fails.
  const double worst = std::ranges::max(needs, {}, &Discrepancy::largest).largest;
  metrics.push_back({"size and bounds", worst, 1, state.compared});
  std::ranges::copy_if(needs, std::back_inserter(metrics), std::not_fn(&Discrepancy::passes));
  if (!config_.requirements.empty()) metrics.push_back(verdicts);
  return metrics;
}

}  // namespace koopmc
