// A requirement that no run can break is demonstrated by any controller, and shows nothing.
#include "src/config/idle_keys.hpp"
#include "src/config/metric_table.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// The largest value that the metric of a finished run can take; infinite if there is no such bound.
double ceiling_of(int metric, const Config& config, const Probes& probes,
                  const ControllerSettings& controller) {
  const double duration =
      controller.kind == ControllerKind::none ? 0 : config.simulation.steps * config.step;
  double torque = 0;
  bool turns = false;
  for (const Draw& draw : probes.all) {
    torque = std::max(torque, draw[slot::torque_limit]);
    turns = turns || angle_in_degrees(&draw[slot::attitude]) > 0;
  }
  switch (metric) {
    case metric_index("attitude_error"):
      return 1;
    case metric_index("control_effort"):
      return 3 * torque * torque * duration;
    case metric_index("overshoot"):
      return turns ? HUGE_VAL : 0;
    case metric_index("saturation_time"):
      return duration;
    case metric_index("pointing_error_deg"):
    case metric_index("ape_deg"):
    case metric_index("mpe_deg"):
      return 180;
    case metric_index("rpe_deg"):
      return config.simulation.pointing_window > 1 ? 360 : 0;
    case metric_index("terminal_set_missed"):
      return controller.shape.enforce_terminal_set && plans(controller.kind)
                 ? config.simulation.steps
                 : 0;
    case metric_index("qp_iterations"):
    case metric_index("qp_iterations_max"):
      return plans(controller.kind) || controller.kind == ControllerKind::user ? HUGE_VAL : 0;
    default:
      return HUGE_VAL;
  }
}

// The key without which the metric is always 0, and how to give it; empty if it is there.
std::string missing_key(const Requirement& requirement, const Config& config) {
  bool all_limited = true;
  bool any_enforces = false;
  for (const ControllerSettings& controller : config.controllers) {
    if (!requirement.applies_to(controller.name)) continue;
    all_limited = all_limited && controller.shape.limit_rate;
    any_enforces = any_enforces || controller.shape.enforce_terminal_set ||
                   controller.kind == ControllerKind::user;
  }
  if (requirement.metric == metric_index("rate_violation") && !all_limited)
    return "spacecraft.rate_limit";
  if (requirement.metric == metric_index("terminal_set_missed") && !any_enforces)
    return "`terminal.set: enforce`";
  return {};
}

bool repeats_one_run(const Config& config, const Probes& probes) {
  const auto is_random = [](const Factor& factor) { return factor.kind != Factor::Kind::grid; };
  const auto is_noisy = [](const Draw& draw) {
    return draw[slot::attitude_std] + draw[slot::rate_std] + draw[slot::gyro_walk] > 0;
  };
  return config.runs_per_cell > 1 && std::ranges::none_of(config.factors, is_random) &&
         std::ranges::none_of(probes.all, is_noisy);
}

}  // namespace

void check_requirements(const Config& config, const Probes& probes, Warnings& warnings) {
  if (!config.requirements.empty() && repeats_one_run(config, probes)) {
    add_warning(warnings, "runs",
                "nothing is drawn at random, so the runs repeat each other, and a verdict counts "
                "one run many "
                "times. Give the uncertain values distributions.");
  }
  for (const Requirement& requirement : config.requirements) {
    const char* metric = kMetrics.at(requirement.metric).name;
    if (const std::string key = missing_key(requirement, config); !key.empty()) {
      const std::string problem = fmt::format(
          "{} is always 0 without {}, so this requirement cannot fail. Give that, or remove the "
          "requirement.",
          metric, key);
      if (config.definitions > 1) reject("{}: {}: {}", requirement.place, requirement.key, problem);
      add_warning(warnings, requirement.key, problem);
      continue;
    }
    // A time that never comes is infinite, and breaks any bound.
    const bool may_not_come = requirement.metric == kSettlingTime ||
                              requirement.metric == metric_index("terminal_entry_time");
    std::vector<std::string> names;
    for (const ControllerSettings& controller : config.controllers) {
      if (requirement.applies_to(controller.name) && !may_not_come &&
          requirement.min.value_or(0) <= 0 &&
          requirement.max.value_or(HUGE_VAL) >=
              ceiling_of(requirement.metric, config, probes, controller))
        names.push_back(controller.name);
    }
    if (names.empty()) continue;
    add_warning(
        warnings, requirement.key,
        fmt::format(
            "{} holds for every value that {} can take with {}, so only a failed run breaks it. "
            "Check the bound and its unit, or name a `controller`.",
            requirement.describe(), metric, fmt::join(names, ", ")));
  }
}

}  // namespace koopmc
