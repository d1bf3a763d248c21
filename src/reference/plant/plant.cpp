#include "src/reference/plant/plant.hpp"

#include "koopmc_registry.hpp"
#include "koopmc_units.hpp"
#include "src/backends/user_units.hpp"
#include "src/reference/plain_function.hpp"

namespace koopmc::reference {

#define KOOPMC_DECLARE_PLAIN_COMPONENT(name, Kernel) \
  std::unique_ptr<Component> make_##name(const Given<kernels::Kernel<double>>& given);
KOOPMC_COMPONENT_KERNELS(KOOPMC_DECLARE_PLAIN_COMPONENT)
KOOPMC_EQUIPMENT_KERNELS(KOOPMC_DECLARE_PLAIN_COMPONENT)

namespace {

kernels::Situation<double> situation_of(const kernels::Job<double>& job,
                                        const kernels::Scenario<double>& scenario,
                                        const Moment& now) {
  const kernels::Ambience<double> ambience = now.sky.ambience();
  return kernels::situation_in_si(job.constants, now.time, to_record(now.state), scenario.inertia,
                                  &ambience);
}

// A user's torque has no second implementation.
class UserTorque : public Load {
 public:
  UserTorque(const users::Torque& own, const kernels::Job<double>& job,
             const kernels::Scenario<double>& scenario, const double* parameters)
      : own_(own), job_(job), scenario_(scenario), parameters_(parameters) {}

  Vector3d torque(const Moment& now) const override {
    return to_eigen(own_.torque(parameters_, situation_of(job_, scenario_, now))) /
           job_.constants.torque_unit;
  }

 private:
  const users::Torque& own_;
  const kernels::Job<double>& job_;
  const kernels::Scenario<double>& scenario_;
  const double* parameters_;
};

// Its states are in SI units, and its rates for a second.
class TracedTorque : public Appendage {
 public:
  TracedTorque(const graph::Unit& unit, const kernels::Job<double>& job,
               const kernels::Scenario<double>& scenario, const double* keys)
      : function_(unit, keys), job_(job), scenario_(scenario) {
    states.resize(std::ssize(function_.states()));
    std::ranges::copy(function_.states(), states.data());
  }

  Vector3d momentum(const States& /*x*/) const override { return Vector3d::Zero(); }
  Vector3d reaction(const Moment& now, const States& x) const override {
    return Vector3d(results(now, x).data()) / job_.constants.torque_unit;
  }
  States slope(const Moment& now, const States& x,
               const Vector3d& /*acceleration*/) const override {
    States rates = x;
    std::copy_n(results(now, x).data() + 3, x.size(), rates.data());
    return rates / job_.constants.rate_unit;
  }

 private:
  std::vector<double> results(const Moment& now, const States& x) const {
    return function_.results(situation_of(job_, scenario_, now),
                             {x.data(), static_cast<std::size_t>(x.size())});
  }

  PlainFunction function_;
  const kernels::Job<double>& job_;
  const kernels::Scenario<double>& scenario_;
};

RunInputs inputs_of(const kernels::Scenario<double>& scenario) {
  RunInputs inputs = {std::vector<double>(kernels::kFields<kernels::Scenario>)};
  inputs.body() = scenario;
  return inputs;
}

}  // namespace

Plant::Plant(const kernels::Job<double>& job, const kernels::Scenario<double>& scenario)
    : job_(job), inputs_(inputs_of(scenario)) {}

Plant::Plant(const Task& task, RunInputs inputs, std::uint64_t run)
    : job_(task.job), inputs_(std::move(inputs)) {
  const kernels::Job<double>& job = task.job;
  std::uint64_t bit = 1;
  const auto is_fitted = [&] { return (job.simulation.fitted & std::exchange(bit, 2 * bit)) != 0; };
  int input = kernels::kFields<kernels::Scenario>;
  int equipment = 0;
  const int* shape = job.plant.shapes;
  const auto add_builtin =
      [&]<class Kernel>(std::unique_ptr<Component> make(const Given<Kernel>&)) {
        using Inputs = typename Kernel::Inputs;
        using Shape = typename Kernel::Shape;
        if (Kernel::kFidelity == kernels::Fidelity::equipped)
          input = job.simulation.places[equipment++];
        if (is_fitted() && Kernel::kFidelity <= job.simulation.fidelity) {
          add(make({job, inputs_.body(), run, inputs_.at<Inputs>(input),
                    *reinterpret_cast<const Shape*>(shape)}));
        }
        input += kernels::kLength<Inputs, double>;
        shape += kernels::kLength<Shape, int>;
      };
#define KOOPMC_ADD_PLAIN_COMPONENT(name, Kernel) add_builtin(make_##name);
  KOOPMC_COMPONENT_KERNELS(KOOPMC_ADD_PLAIN_COMPONENT)
  for (const users::Torque& own : task.users->torques) {
    if (is_fitted())
      add(std::make_unique<UserTorque>(own, job, inputs_.body(), &inputs_.values.at(input)));
    input += static_cast<int>(own.parameters.size()) + 1;
  }
  KOOPMC_EQUIPMENT_KERNELS(KOOPMC_ADD_PLAIN_COMPONENT)
  const double* keys = inputs_.values.data() + inputs_.values.size();
  if (const auto& routine = task.traced[kernels::kTracedTorques].routine) {
    const double* own = keys -= routine->signature.keys;
    traced_size_ = routine->signature.states;
    for (const auto& unit : routine->units) {
      add(std::make_unique<TracedTorque>(*unit, job, inputs_.body(), own));
      own += unit->graph.signature.keys;
    }
  }
  const auto* goals_end = reinterpret_cast<const kernels::Goal<double>*>(keys);
  guidance_ = {job.constants.step, {goals_end - job.simulation.goals, goals_end}};
  for (const Event* event : events_) event->occur(0, hub_);
}

void Plant::add(std::unique_ptr<Component> component) {
  Component* added = components_.emplace_back(std::move(component)).get();
  if (auto* sensor = dynamic_cast<Sensor*>(added)) sensors_.push_back(sensor);
  if (auto* estimator = dynamic_cast<Estimator*>(added)) estimators_.push_back(estimator);
  if (auto* actuator = dynamic_cast<Actuator*>(added)) actuators_.push_back(actuator);
  if (auto* manager = dynamic_cast<Manager*>(added)) managers_.push_back(manager);
  if (auto* force = dynamic_cast<Force*>(added)) forces_.push_back(force);
  if (auto* environment = dynamic_cast<Environment*>(added)) environment_ = environment;
  if (auto* load = dynamic_cast<Load*>(added)) loads_.push_back(load);
  if (auto* event = dynamic_cast<Event*>(added)) events_.push_back(event);
  if (auto* appendage = dynamic_cast<Appendage*>(added)) {
    appendages_.emplace_back(appendage, size_);
    size_ += static_cast<int>(appendage->states.size());
  }
}

Sky Plant::sky_at(int step, int half_substeps, const Vector4d& attitude) const {
  if (environment_ == nullptr) return {};
  const Sky sky =
      environment_->sky(std::int64_t{2} * step * job_.simulation.substeps + half_substeps);
  const Matrix3d to_body = rotation_of(attitude).transpose();
  return {to_body * sky.field, to_body * sky.sun, to_body * sky.wind, sky.sunlit};
}

Readings Plant::measure(int step) {
  Readings readings = {.measured = state_, .sky = sky_at(step, 0, state_.attitude)};
  for (Sensor* sensor : sensors_) sensor->sense(step, guidance_.course(step).attitude, readings);
  for (Estimator* estimator : estimators_) estimator->estimate(step, readings);
  if (job_.simulation.fidelity == kernels::Fidelity::equipped) {
    readings.shown.ambience = readings.sky.ambience();
    readings.shown.propellant = totals().propellant;
    readings.shown.knowledge_error =
        to_record(angle_of(relative(state_.attitude, readings.measured.attitude)));
  }
  return readings;
}

Vector3d Plant::manage(int step, Readings& readings) {
  requests_ = {};
  for (Manager* manager : managers_) manager->manage(step, readings, requests_);
  Vector3d granted = Vector3d::Zero();
  for (const Actuator* actuator : actuators_) granted += actuator->grant(step, readings, requests_);
  return granted;
}

Vector3d Plant::torque_limits(int step) const {
  Vector3d limits = Vector3d::Zero();
  for (const Actuator* actuator : actuators_) limits += actuator->capacity(step);
  return actuators_.empty() ? to_eigen(inputs_.body().axis_limits) : limits;
}

Vector3d Plant::allocate(int step, Vector3d torque, Readings& readings, Vector3d& aside) {
  const auto within = [&](const Vector3d& most) {
    return Vector3d(torque.binaryExpr(
        most, [](double x, double limit) { return std::clamp(x, -limit, limit); }));
  };
  if (actuators_.empty()) return within(torque_limits(step));
  Vector3d total = Vector3d::Zero();
  for (Actuator* actuator : actuators_) {
    const Vector3d share = within(actuator->capacity(step));
    const Vector3d given = actuator->command(step, share, requests_, readings);
    if (is_detumbling() || actuator->capacity(step).isZero(0)) aside += given;
    total += given;
    torque -= share;
  }
  return total;
}

Totals Plant::totals() const {
  Totals found;
  for (const auto& component : components_) component->add_to(found);
  return found;
}

States Plant::packed() const {
  States x(size_);
  x.head<4>() = state_.attitude;
  x.segment<3>(4) = state_.rate;
  for (const auto& [part, first] : appendages_)
    x.segment(first, part->states.size()) = part->states;
  return x;
}

std::vector<double> Plant::traced_states() const {
  if (traced_size_ == 0) return {};
  const States x = packed();
  return {x.data() + size_ - traced_size_, x.data() + size_};
}

void Plant::unpack(const States& x) {
  state_ = {x.head<4>().normalized(), x.segment<3>(4)};
  for (const auto& [part, first] : appendages_) {
    part->states = x.segment(first, part->states.size());
    part->tidy();
  }
}

Vector3d Plant::body_momentum(const States& x) const {
  Matrix3d whole = hub_;
  for (const auto& [part, first] : appendages_) whole += part->inertia();
  Vector3d momentum = whole * Vector3d(x.segment<3>(4));
  for (const auto& [part, first] : appendages_)
    momentum += part->momentum(x.segment(first, part->states.size()));
  return momentum;
}

Vector3d Plant::angular_momentum() const {
  return rotation_of(state_.attitude) * body_momentum(packed());
}

States Plant::slope(const Moment& now, const Vector3d& torque, const States& x) const {
  const Vector3d rate = x.segment<3>(4);
  Vector3d net = torque - rate.cross(body_momentum(x));
  Matrix3d inertia = hub_;
  for (const auto& [part, first] : appendages_) {
    const States own = x.segment(first, part->states.size());
    net += part->reaction(now, own);
    inertia += part->dragged(own);
  }
  const Vector3d acceleration = inertia.inverse() * net;
  States derivative(x.size());
  derivative.head<4>() = Vector4d(omega(rate) * Vector4d(x.head<4>()));
  derivative.segment<3>(4) = acceleration;
  for (const auto& [part, first] : appendages_) {
    const Eigen::Index count = part->states.size();
    derivative.segment(first, count) = part->slope(now, x.segment(first, count), acceleration);
  }
  return derivative;
}

std::vector<State> Plant::advance(int step, const Vector3d& torque) {
  std::vector<State> between;
  const double h = job_.constants.step / job_.simulation.substeps;
  const Course course = guidance_.course(step);
  const Vector3d spin = rotation_of(course.attitude).transpose() * course.rate;
  for (int substep = 0; substep < job_.simulation.substeps; ++substep) {
    if (substep > 0) between.push_back(state());
    Profile delivered = Profile::Zero();
    if (actuators_.empty()) delivered = torque.replicate<1, 3>();
    for (Actuator* actuator : actuators_) delivered += actuator->actuate(step, substep);
    for (const auto& [part, first] : appendages_) part->begin(state_);
    const auto f = [&](int half_steps, const States& x) {
      const double elapsed = (substep + half_steps / 2.0) * h;
      const State probe = {x.head<4>(), x.segment<3>(4)};
      Moment now = {step,       step * job_.constants.step + elapsed,
                    probe,      probe,
                    half_steps, sky_at(step, 2 * substep + half_steps, probe.attitude)};
      for (const Force* pusher : forces_) now.force += pusher->force(now);
      if (job_.simulation.goals > 0) {  // within a step the goal turns to the second order
        const Vector4d goal = course.attitude + elapsed * Vector4d(omega(spin) * course.attitude);
        now.error.attitude = relative(goal.normalized(), now.state.attitude);
        now.error.rate -= Vector3d(rotation_of(now.error.attitude).transpose() * spin);
      }
      Vector3d total = delivered.col(half_steps);
      for (const Load* load : loads_) total += load->torque(now);
      return slope(now, total, x);
    };
    const States x = packed();
    const States k1 = f(0, x);
    const States k2 = f(1, x + h / 2 * k1);
    const States k3 = f(1, x + h / 2 * k2);
    const States k4 = f(2, x + h * k3);
    unpack(x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4));
  }
  begin_step(step + 1);
  return between;
}

// A change of inertia keeps the angular momentum.
void Plant::begin_step(int step) {
  const Matrix3d before = hub_;
  for (const Event* event : events_) event->occur(step, hub_);
  if (hub_ == before) return;
  Vector3d jump = hub_.inverse() * before * state_.rate - state_.rate;
  for (const auto& [part, first] : appendages_) jump = part->resist(hub_, jump);
  state_.rate += jump;
  for (const auto& [part, first] : appendages_) part->jolt(jump);
}

}  // namespace koopmc::reference
