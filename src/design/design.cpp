#include "src/design/design.hpp"

#include "src/design/flown_loops.hpp"
#include "src/design/terminal.hpp"
#include "src/model/scenario.hpp"
#include "src/support/algebra.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// The torques' keys come with each run.
graph::Calls traced_calls(const Config& config, const ControllerSettings& settings) {
  const std::shared_ptr<const graph::Routine>& metrics = config.registry->traced_metrics;
  std::vector<double> keys;
  for (const auto& metric : metrics ? metrics->units : graph::Units()) {
    for (const graph::Variable& key : metric->keys)
      append_numbers(config.resolved.at("metrics").at(metric->name).at(key.name), keys);
  }
  return {graph::Call(settings.unit->traced, settings.parameters),
          graph::Call(config.traced_torques, {}), graph::Call(metrics, keys)};
}

}  // namespace

kernels::Constants<double> with_terminal_ingredients(const ControllerSettings& settings) {
  kernels::Constants<double> constants = settings.constants;
  const TerminalProblem problem = terminal_problem(settings);
  const TerminalSettings& terminal = settings.terminal;
  const TerminalIngredients found =
      terminal.lmi ? solve_lmi(problem, terminal.level) : solve_riccati(problem);
  Eigen::MatrixXd weight = algebra::to_eigen(constants.state_weight).asDiagonal();
  weight(algebra::kErrorRows, algebra::kErrorRows) = found.weight;
  constants.terminal_weight = algebra::to_rows<7, 7>(weight);
  constants.gain = algebra::to_rows<3, 6>(found.gain);
  constants.level_per_torque = found.level_per_torque();
  constants.level_cap = terminal.lmi ? terminal.level : found.level_within(problem.state_limit);
  return constants;
}

ControllerSettings in_own_units(ControllerSettings settings) {
  const Units& units = settings.units;
  settings.constants = in_units(settings.constants, units);
  settings.torque_limit /= units.torque;
  return settings;
}

void refuse_open_range(const ControllerSettings& settings) {
  if (!settings.open_range.empty()) {
    reject("{}.{}: this is a range to search. Give it a value, or use `koopmc tune`.",
           settings.place, settings.open_range);
  }
}

void refuse_design(const ControllerSettings& settings, const std::exception& error) {
  reject("{}: {}{}", settings.place, settings.sweep ? settings.name + ": " : "", error.what());
}

Task design(const Config& config, const ControllerSettings& given, const Backend& backend,
            const StopToken& stop) {
  const ControllerSettings settings = in_own_units(given);
  const ControllerUnit& unit = *settings.unit;
  refuse_open_range(settings);
  Task task = {unit.program,          {}, {}, settings.units, conversion_to(settings.units, config),
               config.registry->users};
  task.traced = traced_calls(config, settings);
  task.has_users_law = !unit.builtin && !unit.traced;
  if (config.registry->extra.margins && why_no_linear_loop(config, settings).empty())
    task.appraise = FlownLoops(config, backend);
  kernels::Job<double>& job = task.job;
  job.simulation = config.simulation;
  job.controller = settings.shape;
  job.plant = config.plant;
  job.steady = config.steady;
  job.controller.passive = job.controller.passive || !unit.commands;
  const bool constrained = job.simulation.fidelity == kernels::Fidelity::basic &&
                           (job.controller.limit_rate || job.controller.enforce_terminal_set);
  task.program.index = constrained ? static_cast<int>(LoopKind::constrained)
                                   : static_cast<int>(job.simulation.fidelity);
  MetricParameters own = {job.metrics.shapes, job.metrics.settings};
  for (const MetricUnit& metric : config.registry->metrics) {
    if (metric.prepare) metric.prepare(config, settings, own);
    own = {own.shapes + metric.shapes, own.settings + metric.settings};
  }
  try {
    job.constants = with_terminal_ingredients(settings);
    if (unit.design != nullptr) unit.design({config, settings, backend, stop}, task);
  } catch (const InputError& error) {
    refuse_design(settings, error);
  }
  return task;
}

std::vector<Task> design_all(const Config& config, const Backend& backend, const StopToken& stop) {
  std::vector<Task> tasks;
  tasks.reserve(config.controllers.size());
  for (const ControllerSettings& settings : config.controllers) {
    stop.throw_if_requested();
    tasks.push_back(design(config, settings, backend, stop));
  }
  return tasks;
}

}  // namespace koopmc
