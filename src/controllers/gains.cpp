#include "src/controllers/gains.hpp"

#include "kernels/controllers/pid.hpp"
#include "src/model/config.hpp"

namespace koopmc {
namespace {

void design_gains(const Designing& given, Task& task) {
  const ControllerSettings& own = given.settings;
  const ControllerContext context = given.config.controller_context();
  const auto gain = [&](const char* path, double unit) {
    return kernels::make_vec<3>([&](int i) { return own.values.at(path)[i].get<double>() / unit; });
  };
  const auto [time, torque] = own.units;
  kernels::Pid<double>::Settings settings = {
      gain("kp", torque), gain("kd", torque * time), {}, {}, 0};
  if (own.uses("ki", context)) settings.ki = gain("ki", torque / time);
  for (int i = 0; i < 3 && own.values.contains("slew_rate"); ++i)
    settings.haste[i] = settings.kp[i] / (settings.kd[i] * own.number("slew_rate") * time);
  if (own.uses("observer_time", context))
    settings.observer_gain = context.step / (context.step + own.number("observer_time"));
  put(settings, task.job.own.settings);
}

void check_gains(Section& section, const ControllerSettings& own, const ControllerContext&) {
  const std::vector<double> damping = own.values.at("kd");
  if (own.values.contains("slew_rate") && std::ranges::min(damping) == 0)
    section.refuse("kd", "it is what holds the slew_rate, so it must be above 0 on every axis.");
}

}  // namespace

Key gain_key(const ControllerContext& context, const char* path, double paper, double seconds,
             const TuningRange& range, const char* help) {
  const double unit = context.scale.of(seconds, 1);
  std::vector<double> shape(3, 1);  // every axis gets the same bandwidth
  std::vector<double> fallback(3);
  for (int axis = 0; axis < 3; ++axis) {
    if (context.craft_defaults) {
      shape[axis] =
          context.nominal[slot::inertia + axis] / mean_moment(context.nominal, slot::inertia);
    }
    fallback[axis] = paper * unit * shape[axis];
  }
  return numbers_key(path, fallback, kNonNegative.widened(unit), help)
      .tuned(range.low, range.high, unit, shape);
}

Keys proportional_and_derivative_keys(const ControllerContext& context) {
  return {gain_key(context, "kp", 200, 0, {10, 3e4},
                   "The gain on the error e = sgn(q0) q_v, in N·m: one number, or three"),
          gain_key(context, "kd", 550, 1, {50, 15000}, "The gain on the rate, in N·m·s"),
          rate_limit_key("slew_rate", {}, "The largest ‖ω‖ that it steers to, in rad/s", 1)
              .tuned(0.03, 0.5, context.scale.of(-1, 0))};
}

ControllerUnit feedback_unit(std::string help, Keys (*keys)(const ControllerContext&)) {
  ControllerUnit unit = {.help = std::move(help),
                         .keys = keys,
                         .design = design_gains,
                         .columns = {{""}},
                         .plans = false,
                         .check = check_gains};
  for (const char* name : {"dx", "dy", "dz"})
    unit.columns.push_back({name, [](const Units& own) { return own.torque; }});
  return unit;
}

}  // namespace koopmc
