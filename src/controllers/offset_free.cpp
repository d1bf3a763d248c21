#include "kernels/controllers/offset_free.hpp"

#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"
#include "src/model/config.hpp"

namespace koopmc::controllers {
namespace {

Keys offset_free_keys(const ControllerContext& context) {
  const CraftScale& scale = context.scale;
  const auto deviation = [](const char* name, double paper, double factor, const char* help) {
    return scaled_key(std::string("estimator.") + name, paper, factor, kNonNegative, help);
  };
  // A filter that trusts its sensors without limit loses its covariance to rounding.
  const auto sensor = [&](const std::string& name, double unit, const char* help) {
    const double noise = context.nominal[context.keys.slot_of("sensors." + name)];
    return number_key("estimator." + name, std::max(noise, 2e-5 * unit), kPositive, help);
  };
  return analytic_keys(context) +
         Keys{flag_key("estimator.inertia", true, "Estimate the inertia"),
              flag_key("estimator.disturbance", true, "Cancel the estimated disturbance"),
              flag_key("estimator.state", true, "Plan from the filtered state"),
              flag_key("estimator.terminal", true, "Let the terminal weight follow the inertia"),
              sensor("attitude_std", 1,
                     "The noise on q_v that it assumes; the sensors' unless it is given, and at "
                     "least 2e-5"),
              sensor("rate_std", scale.of(-1, 0), "The noise on ω that it assumes, in rad/s"),
              deviation("rate_walk", 1e-6, scale.of(-1.5, 0),
                        "The standard deviation that the rate gains in one second, in rad/s"),
              deviation("disturbance_std", 0.5, scale.of(0, 1),
                        "The uncertainty of the disturbance at first, in N·m"),
              deviation("disturbance_walk", 0.01, scale.of(-0.5, 1),
                        "How far the disturbance may wander in one second, in N·m"),
              deviation("drift_std", 0.05, scale.of(-1, 1),
                        "The uncertainty of the disturbance's drift at first, in N·m/s"),
              deviation("drift_walk", 0.01, scale.of(-1.5, 1),
                        "How far the drift may wander in one second, in N·m/s")
                  .tuned(1e-4, 1, scale.of(-1.5, 1)),
              // Both are relative to the mean of J⁻¹, which dwarfs the heavy axes of a slender
              // craft.
              deviation("inertia_std", 0.2, scale.heavy_axis,
                        "The uncertainty of J⁻¹ at first, relative to the nominal one; a tenth of "
                        "it off the diagonal"),
              deviation("inertia_walk", 1e-3, scale.heavy_axis * scale.of(-0.5, 0),
                        "How far J⁻¹ may wander in one second, relative to the nominal one"),
              deviation("torque_std", 1, 1,
                        "The doubt in the torque, as a multiple of its recent change")
                  .tuned(0.1, 30),
              deviation("torque_time", 0.5, scale.of(1, 0), "How long a change is recent, in s")};
}

kernels::FilterNoise<double> filter_noise(const ControllerSettings& own, double step) {
  const auto variance = [&](const std::string& name) {
    return std::pow(own.number(("estimator." + name).c_str()), 2);
  };
  const double on = own.flag("estimator.inertia") ? 1 : 0;
  const double time_squared = own.units.time * own.units.time;
  const double torque_squared = own.units.torque * own.units.torque;
  const double drift_factor = time_squared / torque_squared;
  return {.attitude = 4 * variance("attitude_std"),
          .rate = variance("rate_std") * time_squared,
          .rate_walk = step * variance("rate_walk") * time_squared,
          .disturbance_prior = variance("disturbance_std") / torque_squared,
          .disturbance_walk = step * variance("disturbance_walk") / torque_squared,
          .drift_prior = variance("drift_std") * drift_factor,
          .drift_walk = step * variance("drift_walk") * drift_factor,
          .mobility_prior = on * variance("inertia_std"),
          .mobility_walk = on * step * variance("inertia_walk"),
          .torque_change = variance("torque_std"),
          .torque_gain = step / (step + own.number("estimator.torque_time"))};
}

void design_offset_free(const Designing& given, Task& task) {
  using Kernel = kernels::OffsetFree<double>;
  const ControllerSettings& own = given.settings;
  design_chain_table(given, task);
  put(Kernel::Shape{own.flag("estimator.disturbance"), own.flag("estimator.state"),
                    own.flag("estimator.terminal")},
      task.job.own.shapes);
  put(Kernel::Settings{filter_noise(own, given.config.step), 1 / (1 - own.terminal.kappa)},
      task.job.own.settings);
}

}  // namespace

ControllerUnit offset_free() {
  ControllerUnit unit = {
      .help = "Koopman MPC on a filter's estimates of the state, the inertia and the disturbance",
      .keys = offset_free_keys,
      .design = design_offset_free,
      .columns = {{""}},
      .model = ModelKind::quaternion_chain};
  for (const char* name : {"jxx", "jyy", "jzz", "jxy", "jxz", "jyz"})
    unit.columns.push_back({name, [](const Units& own) { return own.inertia(); }});
  for (const char* name : {"dx", "dy", "dz"})
    unit.columns.push_back({name, [](const Units& own) { return own.torque; }});
  return unit;
}

}  // namespace koopmc::controllers
