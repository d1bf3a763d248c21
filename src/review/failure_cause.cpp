#include "src/review/failure_cause.hpp"

#include "kernels/outcome.hpp"
#include "src/campaign/scenario.hpp"
#include "src/review/plant_limits.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

Warning likely_cause(const Config& config, const Draw& draw, int status, const Json& controller,
                     std::size_t index) {
  if (std::optional<Warning> reason = why_no_body(config, draw)) return *reason;
  const FastestMotion fastest = fastest_motion(config, draw);
  if (fastest.substeps > 2.5 * config.simulation.substeps) {
    return {"simulation.substeps",
            fmt::format(
                "the integration failed, not the controller: {} moves the plant too fast for the "
                "substep. Raise simulation.substeps, or check that key.",
                fastest.key)};
  }
  const kernels::Scenario<double> run = make_scenario(config, draw);
  const bool controlled = controller.at("type") != "none";
  const double limit = controlled ? run.torque_limit : 0;
  if (largest_magnitude(run.amplitude) > limit)
    return {
        "disturbance.amplitude",
        "the disturbance exceeds the torque, and spins the craft up. Check disturbance.amplitude."};
  const std::string own = fmt::format("controllers.{}", index);
  if (status == static_cast<int>(kernels::RunStatus::qp_failed) &&
      controller.contains("rate_limit"))
    return {
        own + ".rate_limit_weight",
        "the QP with the rate limit was too ill-conditioned. Lower rate_limit_weight, or use f64."};
  double believed = 0;
  for (int axis = 0; axis < 3; ++axis)
    believed += controller.at("nominal_inertia").at(axis).at(axis).get<double>() /
                run.inertia[axis][axis] / 3;
  if (believed > 5 || believed < 0.2) {
    return {own + ".nominal_inertia",
            "the controller was designed for a very different inertia. Give nominal_inertia or "
            "spacecraft.servicer_inertia, or set `defaults: craft`."};
  }
  const Units units = scale_of(draw, config.step).units;
  if (!config.craft_defaults &&
      std::max({units.time, 1 / units.time, units.torque, 1 / units.torque}) > 7)
    return {"defaults",
            "the controller's defaults are sized for the paper's craft. Set `defaults: craft`."};
  for (const int late : {slot::delay, slot::lag}) {
    const std::string key = key_of_slot(late).path();
    if (draw.at(late) >= std::max(draw[slot::delay], draw[slot::lag]) &&
        draw.at(late) > 2 * config.step)
      return {key,
              fmt::format("the torque came too late for the loop. Lower {}, or raise input_weight.",
                          key)};
  }
  if (status == static_cast<int>(kernels::RunStatus::qp_failed))
    return {own + ".input_weight",
            "the QP was too ill-conditioned. Raise input_weight, shorten the horizon, or use f64."};
  return {own,
          "the plant was sound, and the controller lost the craft. Check its settings and "
          "simulation.step, and replay a run."};
}

}  // namespace koopmc
