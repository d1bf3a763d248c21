// A value is inert if changing it changes nothing that acts on the run, whatever else is drawn.
#include <bit>

#include "src/campaign/sampler.hpp"
#include "src/campaign/scenario.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using Scenario = kernels::Scenario<double>;

constexpr std::size_t kBackgrounds = 96;

bool nearly_equal(const double* a, const double* b, int count) {
  double size = 0;
  double difference = 0;
  for (int i = 0; i < count; ++i) {
    size += std::abs(a[i]);
    difference += std::abs(a[i] - b[i]);
  }
  return difference <= 1e-13 * size;
}

bool nearly_equal(const kernels::Mat3<double>& a, const kernels::Mat3<double>& b) {
  using Flat = std::array<double, 9>;
  return nearly_equal(std::bit_cast<Flat>(a).data(), std::bit_cast<Flat>(b).data(), 9);
}

// Zeroes what is multiplied by zero, or comes after the run's end.
Scenario acting_part(const Config& config, const Draw& draw) {
  Scenario run = make_scenario(config, draw);
  kernels::Effects<double>& effects = run.effects;
  const double last_step = config.simulation.steps - 1;
  if (config.simulation.aim == kernels::TargetAim::none || run.target_kp + run.target_kd == 0)
    run.target_inertia = {};
  if (nearly_equal(run.target_inertia, {})) run.target_kp = run.target_kd = 0;
  for (int axis = 0; axis < 3; ++axis) {
    if (run.frequency[axis] == 0 && std::abs(std::sin(run.phase[axis])) < 1e-13)
      run.amplitude[axis] = 0;
    if (run.amplitude[axis] == 0) run.frequency[axis] = run.phase[axis] = 0;
  }
  const bool faultless =
      std::ranges::all_of(effects.effectiveness.at, [](double share) { return share == 1; });
  if (faultless || effects.fault_step >= last_step) {
    effects.fault_step = last_step;
    effects.effectiveness = {1, 1, 1};
  }
  if (nearly_equal(effects.changed_inertia, run.inertia) || effects.change_step > last_step) {
    effects.change_step = -1;
    effects.changed_inertia = {};
  }
  if (std::ranges::count(config.controllers, ControllerKind::none, &ControllerSettings::kind) ==
      std::ssize(config.controllers)) {
    effects = {0, 0, {}, 0, {}, {}, 0, effects.modes, effects.change_step, effects.changed_inertia,
               {}};
    run.torque_limit = run.attitude_std = run.rate_std = 0;
  }
  run.inverse_inertia = effects.changed_inverse = {};
  return run;
}

// A tensor's rounding is judged against all of it, since its small entries come from large ones.
bool act_alike(Scenario a, Scenario b) {
  if (!nearly_equal(a.inertia, b.inertia) ||
      !nearly_equal(a.effects.changed_inertia, b.effects.changed_inertia))
    return false;
  a.inertia = b.inertia = a.effects.changed_inertia = b.effects.changed_inertia = {};
  using Flat = std::array<double, kernels::kFields<kernels::Scenario>>;
  return std::ranges::equal(std::bit_cast<Flat>(a), std::bit_cast<Flat>(b),
                            [](double x, double y) { return nearly_equal(&x, &y, 1); });
}

std::string what_it_needs(const PhysicalKey& key, const Config& config) {
  switch (key.slot) {
    case slot::inertia:
      return "At target.scale 0 the body is the servicer alone.";
    case slot::inertia_rotation:
      return "It needs a spacecraft.inertia that a turn can change.";
    case slot::servicer_inertia:
      return "At target.scale 1 it cancels: the body is spacecraft.inertia. Change that, or "
             "spacecraft.inertia_scale, or a controller's nominal_inertia.";
    case slot::target_scale:
      return "It scales what spacecraft.inertia has above spacecraft.servicer_inertia. Give that, "
             "or "
             "use spacecraft.inertia_scale.";
    case slot::target_inertia:
      return "It only scales the target's own torque, and there is none unless target.holds is "
             "reference or initial. The target's mass belongs in spacecraft.inertia, the docked "
             "pair's.";
    case slot::target_kp:
    case slot::target_kd:
      return "It needs a target.inertia, and target.holds: reference or initial.";
    case slot::axis:
      return "It needs an initial.angle.";
    case slot::disturbance_scale:
    case slot::amplitude:
    case slot::frequency:
    case slot::phase:
      return "The torque is disturbance.scale · amplitude · sin(frequency · t + phase), which is "
             "zero "
             "here. A steady one has frequency 0 and phase_deg 90.";
    case slot::fault_time:
    case slot::effectiveness:
      return "A fault needs a fault.effectiveness below 1, a fault.time within "
             "simulation.duration, "
             "and a controller.";
    case slot::change_time:
    case slot::change_scale:
      return "It needs an inertia_step.scale other than 1, and an inertia_step.time within "
             "simulation.duration.";
    case slot::delay:
      return fmt::format(
          "It needs a controller, and is rounded to a substep of {:g} s. Raise "
          "simulation.substeps.",
          config.step / config.simulation.substeps);
    default:
      if (key.slot >= slot::modes) return fmt::format("A mode needs a {}.coupling.", key.section);
      return key.section == "initial" ? "Another key or column gives the attitude."
                                      : "It needs a controller other than `none`.";
  }
}

class InertValues {
 public:
  InertValues(const Config& config, const Probes& probes)
      : config_(config), probes_(probes), sampler_(config) {}

  void check(const PhysicalKey& key, Warnings& warnings) const {
    const Draw& first = probes_.all.front();
    std::vector<const Draw*> others;
    for (const Draw& draw : probes_.all) {
      if (others.size() < 8 && !same_values(key, draw, first)) others.push_back(&draw);
    }
    const bool dispersed = !others.empty();
    if (!dispersed && has_distribution(key)) {
      add_warning(warnings, key.path(),
                  "its distribution has no width, so every run gets one value. Widen it, or give a "
                  "number.");
      return;
    }
    if (is_exempt(key, dispersed)) return;
    others.push_back(dispersed ? &first : &config_.fallback);
    if (changes_a_run(key, others)) return;
    add_warning(
        warnings, key.path(),
        fmt::format("{} changes nothing in any run. {}",
                    dispersed ? "its dispersion" : "this value", what_it_needs(key, config_)));
  }

 private:
  static bool same_values(const PhysicalKey& key, const Draw& a, const Draw& b) {
    return std::equal(&a.at(key.slot), &a.at(key.slot) + key.width(), &b.at(key.slot));
  }

  bool has_distribution(const PhysicalKey& key) const {
    return std::ranges::any_of(config_.factors, [&](const Factor& factor) {
      return &key_of_slot(factor.slot) == &key && factor.options.size() != 1;
    });
  }

  bool is_exempt(const PhysicalKey& key, bool dispersed) const {
    const Draw& draw = probes_.all.front();
    // An export holds the quaternion beside the keys that gave it.
    if (key.slot == slot::attitude || (key.slot >= slot::euler && key.slot <= slot::angle))
      return !dispersed || key.slot == slot::attitude || config_.cases.sets(slot::attitude);
    if (dispersed) return false;
    // A zero switches a thing off, which may be said twice; these others act through the design.
    return same_values(key, draw, config_.fallback) || same_values(key, draw, Draw{}) ||
           key.slot == slot::torque_limit ||
           (key.slot == slot::inertia && config_.craft_defaults) ||
           (key.slot == slot::servicer_inertia && !config_.craft_defaults);
  }

  bool changes_a_run(const PhysicalKey& key, const std::vector<const Draw*>& others) const {
    const std::size_t stride = probes_.all.size() / kBackgrounds + 1;
    const std::size_t extremes = probes_.all.size() - probes_.typical.size();
    for (std::size_t i = 0; i < probes_.all.size(); i += i < extremes ? 1 : stride) {
      const Scenario before = acting_part(config_, probes_.all[i]);
      for (const Draw* other : others) {
        Draw changed = probes_.all[i];
        std::copy_n(&other->at(key.slot), key.width(), &changed.at(key.slot));
        if (!act_alike(before, acting_part(config_, sampler_.with_attitude(changed)))) return true;
      }
    }
    return false;
  }

  const Config& config_;
  const Probes& probes_;
  Sampler sampler_;
};

}  // namespace

void find_inert_values(const Config& config, const Probes& probes, Warnings& warnings) {
  const InertValues values(config, probes);
  for (const PhysicalKey& key : physical_keys()) values.check(key, warnings);
  const bool has_target = std::ranges::any_of(
      probes.all, [](const Draw& draw) { return mean_moment(draw, slot::target_inertia) > 0; });
  if (config.craft_defaults && config.simulation.aim != kernels::TargetAim::none && !has_target)
    add_warning(warnings, "target.holds",
                "there is no target to hold anything. Give target.inertia.");
}

}  // namespace koopmc
