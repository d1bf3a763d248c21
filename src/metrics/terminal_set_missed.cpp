#include "kernels/metrics/terminal_set_missed.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit terminal_set_missed() {
  const auto ceiling = [](const Reach& at) -> double {
    return at.controller.shape.enforce_terminal_set && at.controller.unit->plans
               ? at.config.simulation.steps
               : 0;
  };
  const auto missing_key = [](const Config&, const std::vector<const ControllerSettings*>& judged) {
    const auto may_enforce = [](const ControllerSettings* one) {
      return one->shape.enforce_terminal_set || !one->unit->builtin;
    };
    return std::ranges::any_of(judged, may_enforce) ? nullptr : "`terminal.set: enforce`";
  };
  return metric_of<kernels::TerminalSetMissed<double>>(
      {.columns = {{.name = "terminal_set_missed",
                    .unit = "steps",
                    .help = "Steps on which `terminal.set: enforce` found the set out of reach",
                    .counts_steps = true,
                    .ceiling = ceiling,
                    .missing_key = missing_key}}});
}

}  // namespace koopmc::metrics
