#include "koopmc/controller.hpp"

#include "src/backends/cpu/single_run.hpp"
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/model/scenario.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// The caller has the sensors and the actuators, so no equipment is fitted but a pure torque.
Task for_another_plant(Task task, const Config& config) {
  kernels::SimulationShape& simulation = task.job.simulation;
  simulation.fitted = config.registry->component_with("actuators.lag").bit();
  simulation.thrusters = 0;
  simulation.has_environment = simulation.detumbles = false;
  if (simulation.fidelity != kernels::Fidelity::equipped) task.job.controller.passive = true;
  return task;
}

}  // namespace

struct Controller::State {
  State(const Config& config, const std::string& name)
      : task(for_another_plant(design(config, config.controller(name), *make_cpu_backend({})),
                               config)),
        flight(task, CpuProgram::flight_alone),
        period(config.step) {
    const RunInputs nominal = make_scenario(config, config.nominal);
    limits = nominal.body().axis_limits;
    flight.give(task.in_units(nominal).values);
  }

  Task task;
  SingleRun flight;
  double period;
  kernels::Vec3<double> limits = {};  // N·m
};

Controller::Controller(std::unique_ptr<State> state) : state_(std::move(state)) {}
Controller::Controller(Controller&& other) noexcept = default;
Controller& Controller::operator=(Controller&& other) noexcept = default;
Controller::~Controller() = default;

Controller Controller::from_file(const std::string& path, const std::string& name) {
  return of(Campaign::from_file(path), name);
}

Controller Controller::from_text(const std::string& yaml, const std::string& name) {
  return of(Campaign::from_text(yaml), name);
}

Controller Controller::of(const Campaign& campaign, const std::string& name) {
  const ControllerSettings& wanted = campaign.state().config.controller(name);
  if (wanted.unit->is_flight_code)
    reject("'{}' is flight code. Call its koopmc_init and koopmc_step yourself.", wanted.name);
  return Controller(std::make_unique<State>(campaign.state().config, name));
}

std::array<double, 3> Controller::step(const std::array<double, 4>& attitude,
                                       const std::array<double, 3>& rate) {
  const kernels::BodyState<double> measured = {
      normalised(kernels::load<4, double>(attitude.data())), kernels::load<3, double>(rate.data())};
  if (!std::isfinite(norm(measured.attitude) + norm(measured.rate)))
    reject("The measurement is not finite, or its quaternion is zero.");
  const kernels::LawOutput<double> result = state_->flight.step(
      kernels::BodyState<double>{measured.attitude, state_->task.units.time * measured.rate});
  if (result.qp_status != 0 || !std::isfinite(norm(result.torque)))
    fail("The controller found no torque. Call reset() before the next step.");
  const kernels::Vec3<double> torque =
      torque_in_si(result.torque, state_->limits, state_->task.units);
  return {torque[0], torque[1], torque[2]};
}

void Controller::reset() { state_->flight.reset(); }

double Controller::period() const { return state_->period; }

}  // namespace koopmc
