#include "src/design/design.hpp"

#include "src/backends/reference/algebra.hpp"
#include "src/design/edmd.hpp"
#include "src/design/terminal.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// See kernels/models/chain_model.hpp.
std::vector<double> taylor_table(const kernels::ControllerShape& shape, double step) {
  std::vector<double> table;
  for (int m = 0; m <= shape.horizon; ++m) {
    table.push_back(1);
    for (int k = 1; k <= shape.order + 1; ++k) table.push_back(table.back() * m * step / k);
  }
  const std::size_t width = shape.order + 2;
  std::vector<double> power(width);
  power[0] = 1;
  for (int k = 0; k <= shape.order; ++k) {
    table.insert(table.end(), power.begin(), power.end());
    for (std::size_t l = width; l-- > 0;) {
      power[l] = 0;
      for (std::size_t j = 1; j <= l; ++j) power[l] += power[l - j] * table[width + j] / step;
    }
  }
  return table;
}

}  // namespace

kernels::Constants<double> with_terminal_ingredients(const ControllerSettings& settings) {
  kernels::Constants<double> constants = settings.constants;
  const TerminalProblem problem = terminal_problem(settings);
  const TerminalSettings& terminal = settings.terminal;
  const TerminalIngredients found =
      terminal.lmi ? solve_lmi(problem, terminal.level) : solve_riccati(problem);
  Eigen::MatrixXd weight = reference::to_eigen(constants.state_weight).asDiagonal();
  weight(reference::kErrorRows, reference::kErrorRows) = found.weight;
  constants.terminal_weight = reference::to_rows<7, 7>(weight);
  constants.gain = reference::to_rows<3, 6>(found.gain);
  constants.level_per_torque = found.level_per_torque();
  constants.level_cap = terminal.lmi ? terminal.level : found.level_within(problem.state_limit);
  constants.terminal_growth = 1 / (1 - terminal.kappa);
  return constants;
}

ControllerSettings in_own_units(ControllerSettings settings) {
  const Units& units = settings.units;
  settings.constants = in_units(settings.constants, units);
  settings.torque_limit /= units.torque;
  settings.training.torque /= units.torque;
  settings.training.rate *= units.time;
  return settings;
}

Task design(const Config& config, const ControllerSettings& given, const Backend& backend) {
  ControllerSettings judged = given;
  judged.constants.settling_fraction = config.settling_fraction;
  judged.constants.settling_band = config.settling_band;
  judged.constants.judged_rate_limit = config.rate_limit.empty() || config.definitions == 1
                                           ? given.constants.rate_limit
                                           : kernels::load<3, double>(config.rate_limit.data());
  const ControllerSettings settings = in_own_units(std::move(judged));
  Task task = {settings.program,
               {config.simulation, settings.shape, settings.constants, nullptr, 0, 0},
               {},
               settings.units};
  try {
    task.job.constants = with_terminal_ingredients(settings);
    if (settings.kind == ControllerKind::edmd || settings.kind == ControllerKind::kmae) {
      fit_edmd(settings, backend, task);
    } else {
      task.table = taylor_table(settings.shape, settings.constants.step);
    }
  } catch (const InputError& error) {
    reject("{}: {}", settings.place, error.what());
  }
  return task;
}

std::vector<Task> design_all(const Config& config, const Backend& backend) {
  std::vector<Task> tasks;
  tasks.reserve(config.controllers.size());
  for (const ControllerSettings& settings : config.controllers)
    tasks.push_back(design(config, settings, backend));
  return tasks;
}

}  // namespace koopmc
