// A default lingers if it still has the paper's value, acts, and is out of proportion to the craft.
// Values are compared, so a copy of the paper's file is held to the same rule.
#include "src/config/idle_keys.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// How many times larger one is than the other.
double disproportion(double a, double b) { return a == b ? 1 : std::max(a / b, b / a); }

bool is_papers(const Config& config, int first) {
  const Draw paper = default_draw();
  for (int slot = first; slot < first + key_of_slot(first).width(); ++slot) {
    if (config.cases.sets(slot) || config.nominal.at(slot) != paper.at(slot)) return false;
  }
  return true;
}

// The same controller under `defaults: craft` shows what each of its defaults should be.
void find_in_controllers(const Config& config, Warnings& warnings) {
  constexpr double kHarmful = 50;
  constexpr double kWorthNaming = 5;
  ControllerContext fitted = config.controller_context();
  fitted.craft_defaults = true;
  fitted.scale = scale_of(config.nominal, config.step);
  std::vector<std::string> keys;
  double worst = 1;
  for (const ControllerSettings& controller : config.controllers) {
    if (controller.kind == ControllerKind::none || controller.kind == ControllerKind::user)
      continue;
    const std::vector<Setting> papers =
        default_settings(controller.kind, config.controller_context());
    const std::vector<Setting> crafts = default_settings(controller.kind, fitted);
    for (std::size_t i = 0; i < papers.size(); ++i) {
      const std::string& path = papers[i].path;
      const auto first = [](const Json& value) { return value.is_array() ? value[0] : value; };
      if (!first(papers[i].value).is_number() ||
          std::ranges::count(controller.acting, path, &Setting::path) > 0 ||
          !acts(path, controller, fitted))
        continue;
      const double times =
          disproportion(first(papers[i].value).get<double>(), first(crafts[i].value).get<double>());
      // That one follows the sensors' noise, and is as wrong for the paper's craft.
      if (path != "adaptation.prior_samples") worst = std::max(worst, times);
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

void find_in_plant(const Config& config, Warnings& warnings) {
  const Draw& own = config.nominal;
  const Draw paper = default_draw();
  const auto moment = [&](int tensor) { return mean_moment(own, tensor); };
  const double size = disproportion(moment(slot::inertia), mean_moment(paper, slot::inertia));
  const double torque = disproportion(own[slot::torque_limit], paper[slot::torque_limit]);
  const bool own_inertia = !is_papers(config, slot::inertia);
  const bool another_craft = own_inertia && std::max(size, torque) > 2;
  const auto linger = [&](const char* key, const std::string& problem) {
    add_warning(warnings, key, problem + ", or set `defaults: craft`.");
  };
  if (another_craft && is_papers(config, slot::target_inertia) &&
      config.simulation.aim != kernels::TargetAim::none &&
      own[slot::target_scale] * (own[slot::target_kp] + own[slot::target_kd]) > 0) {
    linger("target",
           "the paper's target still pushes this craft with a controller of its own. Give "
           "target.inertia or `target.holds: none`");
  }
  if (another_craft && is_papers(config, slot::amplitude) && own[slot::disturbance_scale] > 0 &&
      std::abs(std::log2(own[slot::disturbance_scale])) <= 1) {
    linger("disturbance.amplitude",
           "the paper's disturbance of 0.2 N·m still acts on this craft. Give its own");
  }
  const bool believed = std::ranges::any_of(config.controllers, [&](const ControllerSettings& one) {
    return one.kind != ControllerKind::none &&
           std::ranges::count(one.acting, "nominal_inertia", &Setting::path) == 0;
  });
  const bool blended = own[slot::target_scale] != 1 || config.varies(slot::target_scale);
  const double pair_over_servicer = moment(slot::inertia) / moment(slot::servicer_inertia);
  const bool misfit = pair_over_servicer < 0.8 || pair_over_servicer > 5;
  if (misfit && is_papers(config, slot::servicer_inertia) && (believed || blended)) {
    linger("spacecraft.servicer_inertia",
           fmt::format(
               "it is still the paper's 405 kg·m², and this craft has {:.3g}. The controllers are "
               "designed for it, and target.scale starts from it. Give it",
               moment(slot::inertia)));
  }
  const bool own_target =
      moment(slot::target_inertia) > 0 &&
      disproportion(moment(slot::target_inertia), mean_moment(paper, slot::target_inertia)) > 2;
  if (!own_inertia && (own_target || (misfit && !blended))) {
    add_warning(
        warnings, own_target ? "target.inertia" : "spacecraft.inertia",
        fmt::format(
            "the body that is flown is spacecraft.inertia, and that is still the paper's. {} adds "
            "nothing to it. Give the inertia of the whole docked pair there.",
            own_target ? "target.inertia" : "spacecraft.servicer_inertia"));
  } else if (moment(slot::target_inertia) > moment(slot::inertia) &&
             !is_papers(config, slot::target_inertia)) {
    add_warning(
        warnings, "target.inertia",
        "it exceeds spacecraft.inertia, which is the whole docked pair's. Add the target to that.");
  }
  if (size > 10 && is_papers(config, slot::torque_limit))
    add_warning(warnings, "spacecraft.torque_limit",
                "it is still the paper's 20 N·m. Give this craft's.");
  if (own_inertia && scale_of(own, config.step).units.time > 10 && is_papers(config, slot::rate))
    linger("initial.rate", "the paper's 1.4°/s is a fast tumble for this craft. Give its own");
}

// These stay the paper's under either choice of defaults.
void find_in_simulation(const Config& config, const Probes& probes, Warnings& warnings) {
  const double acceleration =
      config.nominal[slot::torque_limit] / mean_moment(config.nominal, slot::inertia);
  const double angle = angle_in_degrees(&probes.typical[0][slot::attitude]) * kernels::kPi / 180;
  const double fastest_slew = 2 * std::sqrt(angle / acceleration);
  const double time = config.resolved.at("simulation").at("duration").get<double>();
  if (time == paper::kDuration && 2 * fastest_slew > 0.75 * time) {
    add_warning(
        warnings, "simulation.duration",
        fmt::format(
            "it is still the paper's 200 s, but this craft needs {:.0f} s for the slew at "
            "full torque, so the steady metrics would catch it on its way. Give {:.0f} or more.",
            fastest_slew, 8 * fastest_slew));
  }
}

}  // namespace

void find_lingering_defaults(const Config& config, const Probes& probes, Warnings& warnings) {
  if (!config.craft_defaults) {
    find_in_plant(config, warnings);
    find_in_controllers(config, warnings);
  }
  find_in_simulation(config, probes, warnings);
}

}  // namespace koopmc
