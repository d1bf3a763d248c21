#include "koopmc/controller.hpp"

#include "src/backends/cpu/pilot.hpp"
#include "src/design/design.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

Task task_named(const Config& config, const std::string& name) {
  std::vector<std::string> names;
  for (const ControllerSettings& settings : config.controllers) {
    if (name.empty() || settings.name == name)
      return design(config, settings, *make_cpu_backend({}));
    names.push_back(settings.name);
  }
  reject("No controller is named '{}'. {}", name, suggestion(name, names));
}

}  // namespace

struct Controller::State {
  State(const Config& config, const std::string& name)
      : task(task_named(config, name)),
        pilot(task),
        period(config.step),
        given(make_scenario(config, config.nominal)),
        converted(task.in_units(given)) {}

  // The loop of kernels/equipped_loop.hpp, as far as it needs nothing but q and ω.
  Pilot::Result step(kernels::BodyState<double> measured) {
    const int step = pilot.next_step();
    const kernels::Scenario<double>& body = converted.body();
    measured.rate = task.units.time * measured.rate;
    if (!task.job.simulation.equipped) return pilot.step({measured, body.torque_limit, step});
    const kernels::Guidance<double> guidance(task.job, converted.goals(task.job.simulation.goals));
    const kernels::Briefing<double> briefing =
        guidance.brief(step, guidance.aim(step), measured, {});
    Pilot::Result result = pilot.step(observation_of(step, briefing, body.axis_limits, {}));
    result.torque =
        saturated(result.torque + briefing.feedforward,
                  kernels::TorqueBox<double>{-1.0 * body.axis_limits, body.axis_limits});
    return result;
  }

  Task task;
  Pilot pilot;
  double period;
  RunInputs given;  // the nominal craft, in SI units and in the controller's
  RunInputs converted;
};

Controller::Controller(std::unique_ptr<State> state) : state_(std::move(state)) {}
Controller::Controller(Controller&& other) noexcept = default;
Controller& Controller::operator=(Controller&& other) noexcept = default;
Controller::~Controller() = default;

Controller Controller::from_file(const std::string& path, const std::string& name) {
  return Controller(std::make_unique<State>(load_config(path), name));
}

Controller Controller::from_text(const std::string& yaml, const std::string& name) {
  return Controller(std::make_unique<State>(parse_config(yaml, "the configuration"), name));
}

std::array<double, 3> Controller::step(const std::array<double, 4>& attitude,
                                       const std::array<double, 3>& rate) {
  const kernels::BodyState<double> measured = {
      normalised(kernels::load<4, double>(attitude.data())), kernels::load<3, double>(rate.data())};
  if (!std::isfinite(norm(measured.attitude) + norm(measured.rate)))
    reject("The measurement is not finite, or its quaternion is zero.");
  const Pilot::Result result = state_->step(measured);
  if (!result.solved || !std::isfinite(norm(result.torque)))
    fail("The controller found no torque. Call reset() before the next step.");
  const kernels::Vec3<double> torque =
      torque_in_si(result.torque, state_->given.body().axis_limits, state_->task.units);
  return {torque[0], torque[1], torque[2]};
}

void Controller::reset() { state_->pilot.reset(); }

double Controller::period() const { return state_->period; }

}  // namespace koopmc
