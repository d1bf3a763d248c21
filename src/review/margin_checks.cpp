// Margins that cannot be had, and bounds on them that would not act as they are meant to.
#include "src/design/flown_loops.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

void check_margins(const Config& config, Warnings& warnings) {
  if (!config.registry->extra.margins) return;
  const std::vector<Metric> metrics = config.registry->known_metrics();
  const auto is_margin = [&](int metric) { return metric >= 0 && metrics[metric].is_margin; };
  for (const ControllerSettings& controller : config.controllers) {
    const std::string reason = why_no_linear_loop(config, controller);
    if (reason.empty() || controller.variant > 0) continue;
    const std::string problem =
        fmt::format("'{}' has no linear loop, since {}. So it has no margins.",
                    controller.sweep.value_or(controller.name), reason);
    for (const Requirement& one : config.requirements) {
      if (is_margin(one.metric) && one.applies_to(controller.name))
        reject("{}: {}: {} Remove this requirement, or name another `controller` in it.", one.place,
               one.key, problem);
    }
    for (const Measure& one : config.tuning.constraints) {
      if (is_margin(one.metric))
        reject("{}: {}: {} Remove this bound, or that controller.", controller.place, one.key,
               problem);
    }
    add_warning(warnings, "metrics.margins", problem);
  }
  for (const Measure& one : config.tuning.constraints) {
    if (!is_margin(one.metric) || !metrics[one.metric].higher_is_better() || one.quantile <= 0.5 ||
        !one.min)
      continue;
    add_warning(warnings, one.key,
                fmt::format("the worst margins are the lowest, so this bounds the best runs. Give "
                            "`quantile: {:g}` for the worst.",
                            1 - one.quantile));
  }
}

}  // namespace koopmc
