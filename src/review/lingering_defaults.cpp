// The paper's values that linger in the controllers, the rigid body and the simulation.
#include "src/load/controller_reader.hpp"
#include "src/model/component.hpp"
#include "src/model/papers_values.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// The same controller under `defaults: craft` shows what each of its defaults should be.
void find_in_controllers(const Config& config, Warnings& warnings) {
  constexpr double kHarmful = 50;
  constexpr double kWorthNaming = 5;
  ControllerContext fitted = config.controller_context();
  fitted.craft_defaults = true;
  fitted.scale = scale_of(config.plain, config.step);
  std::vector<std::string> keys;
  double worst = 1;
  for (const ControllerSettings& controller : config.controllers) {
    const ControllerUnit& unit = *controller.unit;
    // The variants of a sweep leave the same keys at their defaults.
    if (!unit.commands || !unit.builtin || controller.variant > 0) continue;
    const ControllerSettings plain = ControllerReader(config).plain(unit);
    const Keys papers = unit.keys(config.controller_context());
    const Keys crafts = unit.keys(fitted);
    for (std::size_t i = 0; i < papers.size(); ++i) {
      const std::string& path = papers[i].path;
      const auto first = [](const Json& value) { return value.is_array() ? value[0] : value; };
      if (!first(papers[i].fallback).is_number() ||
          std::ranges::any_of(config.controllers,
                              [&](const ControllerSettings& variant) {
                                return variant.item == controller.item &&
                                       std::ranges::count(variant.acting, path, &Setting::path) > 0;
                              }) ||
          !plain.uses(path, fitted) || !controller.uses(path, fitted))
        continue;
      const double times = disproportion(first(papers[i].fallback).get<double>(),
                                         first(crafts[i].fallback).get<double>());
      // One that follows the sensors' noise is as wrong for the paper's craft.
      if (!papers[i].follows_noise) worst = std::max(worst, times);
      if (times > kWorthNaming && std::ranges::count(keys, path) == 0) keys.push_back(path);
    }
  }
  if (worst <= kHarmful) return;
  add_warning(
      warnings, "defaults",
      fmt::format("the controllers keep the paper's {}, which for this craft and step is up to "
                  "{:.2g} times too large or too small. Set `defaults: craft`, or give each.",
                  fmt::join(keys, ", "), worst));
}

void find_in_body(const Config& config, Warnings& warnings) {
  const bool believed = std::ranges::any_of(config.controllers, [&](const ControllerSettings& one) {
    return one.unit->commands && one.variant == 0 &&
           one.uses("nominal_inertia", config.controller_context()) &&
           std::ranges::count(one.acting, "nominal_inertia", &Setting::path) == 0;
  });
  if (servicer_misfits(config) && is_papers(config, slot::servicer_inertia) &&
      (believed || is_blended(config))) {
    add_lingering(
        warnings, "spacecraft.servicer_inertia",
        fmt::format(
            "it is still the paper's 405 kg·m², and this craft has {:.3g}. The controllers are "
            "designed for it, and target.scale starts from it. Give it",
            mean_moment(config.plain, slot::inertia)));
  }
  if (size_against_papers(config) > 10 && is_papers(config, slot::torque_limit))
    add_warning(warnings, "spacecraft.torque_limit",
                "it is still the paper's 20 N·m. Give this craft's.");
  if (!is_papers(config, slot::inertia) && scale_of(config.plain, config.step).units.time > 10 &&
      is_papers(config, slot::rate))
    add_lingering(warnings, "initial.rate",
                  "the paper's 1.4°/s is a fast tumble for this craft. Give its own");
}

// These stay the paper's under either choice of defaults.
void find_in_simulation(const Config& config, const Probes& probes, Warnings& warnings) {
  const double time = config.resolved.at("simulation").at("duration").get<double>();
  if (time != paper::kDuration) return;
  probes.check_each(warnings, [&](const Draw& draw) -> std::optional<Warning> {
    const Draw plain = plain_draw(config, draw);
    const double acceleration = plain[slot::torque_limit] / mean_moment(plain, slot::inertia);
    const double angle = angle_in_degrees(&plain[slot::attitude]) * kernels::kPi / 180;
    const double fastest_slew = 2 * std::sqrt(angle / acceleration);
    if (!(2 * fastest_slew > 0.75 * time)) return {};
    return Warning{
        "simulation.duration",
        fmt::format(
            "it is still the paper's 200 s, but this craft needs {:.0f} s for the slew at "
            "full torque, so the steady metrics would catch it on its way. Give {:.0f} or more.",
            fastest_slew, 8 * fastest_slew)};
  });
}

}  // namespace

void find_lingering_defaults(const Config& config, const Probes& probes, Warnings& warnings) {
  if (!config.craft_defaults) {
    find_in_body(config, warnings);
    find_in_controllers(config, warnings);
  }
  find_in_simulation(config, probes, warnings);
}

}  // namespace koopmc
