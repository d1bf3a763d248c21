#include "src/review/failure_cause.hpp"

#include "kernels/outcome.hpp"
#include "src/model/scenario.hpp"
#include "src/review/plant_limits.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

Warning likely_cause(const Config& config, const Draw& draw, int status, const Json& campaign,
                     std::size_t index) {
  const Json& controller = campaign.at("controllers").at(index);
  const std::string own = fmt::format("controllers.{}", index);
  if (status >= kFirstStatusOfCode) {
    constexpr std::array kDeeds = {"crashed", "did not return within its `timeout`", "called exit",
                                   "set out->fault"};
    return {own + ".library",
            fmt::format("the flight code {}.", kDeeds.at(status - kFirstStatusOfCode))};
  }
  if (std::optional<Warning> reason = why_no_body(config, draw)) return *reason;
  const FastestMotion fastest = fastest_motion(config, draw);
  if (fastest.substeps > 2.5 * config.simulation.substeps) {
    return {"simulation.substeps",
            fmt::format(
                "the integration failed, not the controller: {} moves the plant too fast for the "
                "substep. Raise simulation.substeps, or check that key.",
                fastest.key)};
  }
  const RunInputs run = make_scenario(config, draw);
  const ControllerUnit* unit = config.registry->builtin_controller(controller.at("type"));
  const double limit = unit == nullptr || unit->commands ? run.body().torque_limit : 0;
  for (const Component* component : config.components) {
    if (std::optional<Warning> reason = component->overwhelms(run, limit)) return *reason;
  }
  if (status == static_cast<int>(kernels::RunStatus::qp_failed) &&
      controller.contains("rate_limit"))
    return {
        own + ".rate_limit_weight",
        "the QP with the rate limit was too ill-conditioned. Lower rate_limit_weight, or use f64."};
  double believed = 0;  // NaN where it is swept
  const Json belief = Json::array({controller.at("nominal_inertia")}).flatten();
  for (int axis = 0; axis < 3; ++axis)
    believed += belief.value(fmt::format("/0/{0}/{0}", axis), double{NAN}) /
                run.body().inertia[axis][axis] / 3;
  if (unit != nullptr && unit->works_in_si) {
    return {own,
            "the plant was sound, so the law gave a torque that is not a number, or lost the "
            "craft. Replay a run."};
  }
  if (believed > 5 || believed < 0.2) {
    return {own + ".nominal_inertia",
            "the controller was designed for a very different inertia. Give nominal_inertia or "
            "spacecraft.servicer_inertia, or set `defaults: craft`."};
  }
  const Units units = scale_of(plain_draw(config, draw), config.step).units;
  if (!config.craft_defaults &&
      std::max({units.time, 1 / units.time, units.torque, 1 / units.torque}) > 7)
    return {"defaults",
            "the controller's defaults are sized for the paper's craft. Set `defaults: craft`."};
  for (const Component* component : config.components) {
    if (std::optional<Warning> reason = component->destabilises(config, draw)) return *reason;
  }
  if (campaign.contains("torques")) {
    return {"torques",
            "a user's torque acted, which may have spun the craft up or stopped being finite. "
            "Replay a run, and fly it without that torque."};
  }
  if (status == static_cast<int>(kernels::RunStatus::qp_failed))
    return {own + ".input_weight",
            "the QP was too ill-conditioned. Raise input_weight, shorten the horizon, or use f64."};
  return {own,
          "the plant was sound, and the controller lost the craft. Check its settings and "
          "simulation.step, and replay a run."};
}

}  // namespace koopmc
