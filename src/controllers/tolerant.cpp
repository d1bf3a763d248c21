#include "kernels/controllers/tolerant.hpp"

#include "src/controllers/shared_keys.hpp"

namespace koopmc::controllers {
namespace {

Keys tolerant_keys(const ControllerContext& context) {
  const CraftScale& scale = context.scale;
  const auto part = [](const std::string& name, const char* help) {
    return flag_key("parts." + name, true, help);
  };
  Keys shared = unplanned_keys(context, true);
  std::ranges::find(shared, "rate_limit", &Key::path)->acts = nullptr;
  return Keys{scaled_key("bandwidth", 1.4, scale.of(-1, 0), kPositive,
                         "The loop's natural frequency at the goal, in rad/s")
                  .tuned(0.1, 6, scale.of(-1, 0)),
              number_key("damping", 0.63, {0.1, 10}, "ζ, the loop's damping ratio").tuned(0.5, 2),
              number_key("urgency", 1.67, kPositive,
                         "What a slew asks for at first, over the torque that the axes deliver")
                  .tuned(0.05, 5)
                  .only_if([](const ControllerSettings& own, const ControllerContext&) {
                    return own.flag("parts.braking");
                  }),
              scaled_key("drift_walk", 5.8e-6, scale.of(-3.5, 0), kPositive,
                         "What the disturbance's drift gains in one second, as an acceleration, in "
                         "rad/s³. More follows it sooner")
                  .tuned(1e-8, 1e-3, scale.of(-3.5, 0)),
              part("disturbance", "Cancel the estimated disturbance"),
              part("bias", "Learn the gyro's bias"),
              part("gain", "Learn each axis's response to its torque"),
              part("predictor", "Learn the lag and the delay, and predict across them"),
              part("doubt", "Trust the model less while the body flexes"),
              part("supervisor", "Lower the bandwidth while the torque rings"),
              part("braking", "Lower the bandwidth far from the goal")} +
         shared;
}

void design_tolerant(const Designing& given, Task& task) {
  const ControllerSettings& own = given.settings;
  const auto has = [&](const std::string& part) {
    return own.flag(("parts." + part).c_str()) ? 1.0 : 0.0;
  };
  const double time = own.units.time;
  put(kernels::Tolerant<double>::Settings{.noise = {.drift_walk = own.number("drift_walk") *
                                                                  std::pow(time, 3.5),
                                                    .learns_bias = has("bias"),
                                                    .learns_gain = has("gain"),
                                                    .learns_delay = has("predictor"),
                                                    .doubts = has("doubt")},
                                          .bandwidth = own.number("bandwidth") * time,
                                          .damping = own.number("damping"),
                                          .patience = has("braking") / own.number("urgency"),
                                          .cancels = has("disturbance"),
                                          .supervises = has("supervisor")},
      task.job.own.settings);
}

}  // namespace

ControllerUnit tolerant() {
  ControllerUnit unit = {
      .help = "A saturated LQR on filters that learn each axis's gain, delay, bias and disturbance",
      .keys = tolerant_keys,
      .design = design_tolerant,
      .columns = {{""}},
      .plans = false};
  for (const std::string axis : {"x", "y", "z"}) unit.columns.push_back({"gain_" + axis});
  for (const std::string axis : {"x", "y", "z"})
    unit.columns.push_back({"delay_" + axis, [](const Units& own) { return own.time; }});
  for (const std::string axis : {"x", "y", "z"}) unit.columns.push_back({"vigour_" + axis});
  return unit;
}

}  // namespace koopmc::controllers
