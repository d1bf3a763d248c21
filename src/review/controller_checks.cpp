#include <set>

#include "src/design/design.hpp"
#include "src/model/component.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// Once for all the variants of a sweep.
void warn_of_setting(Warnings& warnings, const ControllerSettings& own, const std::string& path,
                     const std::string& problem) {
  const std::string key = own.path() + "." + path;
  if (std::ranges::count(warnings, key, &Warning::key) == 0) add_warning(warnings, key, problem);
}

// The plan starts from its own last prediction, and not from the measurement, wherever that lowers
// the cost by more than it is charged.
void check_interpolation(const Config& config, const ControllerSettings& own,
                         const kernels::Constants<double>& designed, Warnings& warnings) {
  constexpr double kLeastRatio = 3;  // below it, settling takes a tenth longer or more
  if (std::ranges::count(warnings, "defaults", &Warning::key) > 0) return;  // which goes first

  double terminal = 0;
  for (int i = 0; i < kernels::kOutputs; ++i)
    terminal = std::max(terminal, designed.terminal_weight[i][i]);
  if (designed.interpolation_weight >= kLeastRatio * terminal) return;
  if (!own.uses("interpolation_weight", config.controller_context())) return;
  warn_of_setting(
      warnings, own, "interpolation_weight",
      fmt::format(
          "it is light beside the terminal weight of '{}', {:.2g}, so μ stays near 1 and the "
          "controller trusts its model over its measurements. Raise it to about {:.1g}, or "
          "set `interpolation: false`.",
          own.name, terminal, 100 * terminal));
}

// The band is a share of the initial error, which near the goal is below what can be held.
bool starts_too_near(const Config& config, const Draw& draw, double stiffness) {
  const double distance = norm(kernels::load<3, double>(&draw[slot::attitude + 1]));
  const double speed = norm(kernels::load<3, double>(&draw[slot::rate]));
  const double coasting =
      speed * speed * mean_moment(draw, slot::inertia) / draw[slot::torque_limit] / 4;
  const double offset =
      draw[slot::disturbance_scale] *
      norm(kernels::load<3, double>(&draw[config.keys().slot_of("disturbance.amplitude")])) /
      stiffness;
  const double held = std::max({1e-9, draw[config.keys().slot_of("sensors.attitude_std")], offset});
  return distance < 0.1 && (kSettlingFraction * distance < held || 4 * distance < coasting);
}

}  // namespace

// A setting that another controller acts on is taken to be shared with it.
void find_idle_settings(const Config& config, Warnings& warnings) {
  std::set<std::pair<std::string, Json>> acting;
  for (const ControllerSettings& own : config.controllers) {
    for (const Setting& setting : own.acting) acting.emplace(setting.path, setting.value);
  }
  for (const ControllerSettings& own : config.controllers) {
    for (const Setting& setting : own.idle) {
      if (acting.contains({setting.path, setting.value})) continue;
      warn_of_setting(
          warnings, own, setting.path,
          fmt::format("'{}' does not use it, by its type or its other settings. Remove it, or see "
                      "docs/reference/keys.md for what it goes with.",
                      own.name));
    }
  }
}

void check_controllers(const Config& config, const Probes& probes, Warnings& warnings) {
  double stiffness = HUGE_VAL;  // N·m for a unit of q_v, of the softest controller
  find_idle_settings(config, warnings);
  for (const ControllerSettings& settings : config.controllers) {
    if (!settings.open_range.empty()) continue;  // its values are not yet known
    try {
      const kernels::Constants<double> designed = with_terminal_ingredients(in_own_units(settings));
      check_interpolation(config, settings, designed, warnings);
      stiffness = std::min(stiffness, std::abs(designed.gain[0][3]) * settings.units.torque);
    } catch (const InputError&) {  // the design itself refuses it, and says where
    }
  }
  const auto near = std::ranges::count_if(probes.typical, [&](const Draw& draw) {
    return starts_too_near(config, plain_draw(config, draw), stiffness);
  });
  if (config.settling_band() == 0 && 100 * near >= std::ssize(probes.typical)) {
    add_warning(
        warnings, "metrics.settling_band",
        "runs start at or near the goal, where 5% of the initial error is no usable band, so they "
        "cannot settle. Give a band on |q_v|: 0.01 is about 1°.");
  }
}

}  // namespace koopmc
