// A requirement that no run can break is demonstrated by any controller, and shows nothing.
#include "src/model/scenario.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// The largest value that the metric of a finished run can take; infinite if there is no such bound.
double ceiling_of(const MetricColumn& metric, const Config& config, const Probes& probes,
                  const ControllerSettings& controller) {
  if (metric.ceiling == nullptr) return HUGE_VAL;
  bool turns = false;
  double torque = 0;
  for (const Draw& draw : probes.all) {
    turns = turns || angle_in_degrees(&plain_draw(config, draw)[slot::attitude]) > 0;
    torque = std::max(torque, largest_magnitude(make_scenario(config, draw).body().axis_limits));
  }
  const bool is_helped = config.has("detumble") || config.has("dumping");  // by other actuators
  if (is_helped || config.steered() == "magnetorquers") torque = HUGE_VAL;
  return metric.ceiling(
      {config, controller,
       controller.unit->commands || is_helped ? config.simulation.steps * config.step : 0, torque,
       turns});
}

bool repeats_one_run(const Config& config, const Probes& probes) {
  const auto is_noisy = [&](const Draw& draw) {
    return std::ranges::any_of(config.components,
                               [&](const Component* part) { return part->is_noisy(draw); });
  };
  return config.runs_per_cell > 1 && !config.draws_at_random() &&
         std::ranges::none_of(probes.all, is_noisy);
}

}  // namespace

void check_requirements(const Config& config, const Probes& probes, Warnings& warnings) {
  if (!config.requirements.empty() && repeats_one_run(config, probes)) {
    add_warning(warnings, "runs",
                "nothing is drawn at random, so the runs repeat each other, and a verdict counts "
                "one run many times. Give the uncertain values distributions.");
  }
  for (const Requirement& requirement : config.requirements) {
    const MetricColumn& metric = config.columns().at(requirement.metric);
    std::vector<const ControllerSettings*> judged;
    for (const ControllerSettings& controller : config.controllers) {
      if (requirement.applies_to(controller.name)) judged.push_back(&controller);
    }
    if (const char* key =
            metric.missing_key != nullptr ? metric.missing_key(config, judged) : nullptr) {
      const std::string problem = fmt::format(
          "{} is always 0 without {}, so this requirement cannot fail. Give that, or remove the "
          "requirement.",
          metric.name, key);
      if (config.definitions > 1) reject("{}: {}: {}", requirement.place, requirement.key, problem);
      add_warning(warnings, requirement.key, problem);
      continue;
    }
    if (metric.may_not_come || requirement.min.value_or(metric.floor) > metric.floor) continue;
    std::vector<std::string> names;
    for (const ControllerSettings* controller : judged) {
      if (controller->variant > 0 && requirement.controller != controller->name) continue;
      if (requirement.max.value_or(HUGE_VAL) >= ceiling_of(metric, config, probes, *controller))
        names.push_back(controller->sweep.value_or(controller->name));
    }
    if (names.empty()) continue;
    add_warning(
        warnings, requirement.key,
        fmt::format(
            "{} holds for every value that {} can take with {}, so only a failed run breaks it. "
            "Check the bound and its unit, or name a `controller`.",
            requirement.describe(), metric.name, fmt::join(names, ", ")));
  }
}

}  // namespace koopmc
