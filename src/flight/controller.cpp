#include "koopmc/controller.hpp"

#include "src/backends/cpu/pilot.hpp"
#include "src/design/design.hpp"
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
      : pilot(task_named(config, name)),
        period(config.step),
        torque_limit(config.nominal[slot::torque_limit]) {}

  Pilot pilot;
  double period;
  double torque_limit;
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
  const Pilot::Result result = state_->pilot.step(measured, state_->torque_limit);
  if (!result.solved || !std::isfinite(norm(result.torque)))
    fail("The controller found no torque. Call reset() before the next step.");
  return {result.torque[0], result.torque[1], result.torque[2]};
}

void Controller::reset() { state_->pilot.reset(); }

double Controller::period() const { return state_->period; }

}  // namespace koopmc
