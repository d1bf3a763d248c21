#include "src/reference/plant/plant.hpp"

#include "koopmc_lineup.hpp"
#include "koopmc_registry.hpp"
#include "src/backends/user_units.hpp"

namespace koopmc::reference {

#define KOOPMC_DECLARE_PLAIN_COMPONENT(name, Kernel) \
  std::unique_ptr<Component> make_##name(const Given<kernels::Kernel<double>>& given);
KOOPMC_COMPONENT_KERNELS(KOOPMC_DECLARE_PLAIN_COMPONENT)
KOOPMC_EQUIPMENT_KERNELS(KOOPMC_DECLARE_PLAIN_COMPONENT)

namespace {

// A user's torque has no second implementation.
class UserTorque : public Component {
 public:
  UserTorque(const users::Torque& own, const kernels::Job<double>& job,
             const kernels::Scenario<double>& scenario, const double* parameters)
      : own_(own), job_(job), scenario_(scenario), parameters_(parameters) {}

  void push(const Moment& now, Vector3d& outside) const override {
    const auto situation =
        kernels::situation_in_si(job_.constants, now.time, to_record(now.state), scenario_.inertia);
    outside += to_eigen(own_.torque(parameters_, situation)) / job_.constants.torque_unit;
  }

 private:
  const users::Torque& own_;
  const kernels::Job<double>& job_;
  const kernels::Scenario<double>& scenario_;
  const double* parameters_;
};

RunInputs inputs_of(const kernels::Scenario<double>& scenario) {
  RunInputs inputs = {std::vector<double>(kernels::kFields<kernels::Scenario>)};
  inputs.body() = scenario;
  return inputs;
}

}  // namespace

Plant::Plant(const kernels::Job<double>& job, const kernels::Scenario<double>& scenario)
    : job_(job), inputs_(inputs_of(scenario)) {
  start();
}

Plant::Plant(const Task& task, RunInputs inputs, std::uint64_t run)
    : job_(task.job), inputs_(std::move(inputs)) {
  const kernels::Job<double>& job = task.job;
  start();
  int input = kernels::kFields<kernels::Scenario>;
  const int* shape = job.plant.shapes;
  const auto add_builtin =
      [&]<class Kernel>(std::unique_ptr<Component> make(const Given<Kernel>&)) {
        using Inputs = typename Kernel::Inputs;
        using Shape = typename Kernel::Shape;
        if (job.simulation.harsh || !Kernel::kHarsh) {
          add(make({job, inputs_.body(), run, inputs_.at<Inputs>(input),
                    *reinterpret_cast<const Shape*>(shape)}));
        }
        input += kernels::kLength<Inputs, double>;
        shape += kernels::kLength<Shape, int>;
      };
#define KOOPMC_ADD_PLAIN_COMPONENT(name, Kernel) add_builtin(make_##name);
  KOOPMC_COMPONENT_KERNELS(KOOPMC_ADD_PLAIN_COMPONENT)
  for (const users::Torque& own : task.users->torques) {
    if (*shape++ != 0)
      add(std::make_unique<UserTorque>(own, job, inputs_.body(), &inputs_.values.at(input)));
    input += static_cast<int>(own.parameters.size()) + 1;
  }
  if (!job.simulation.equipped) return;
  KOOPMC_EQUIPMENT_KERNELS(KOOPMC_ADD_PLAIN_COMPONENT)
  const int goals = job.simulation.goals;
  guidance_ = {job.constants.step, {inputs_.goals(goals), static_cast<std::size_t>(goals)}};
}

void Plant::start() {
  x_.resize(7);
  x_.head<4>() = to_eigen(inputs_.body().initial.attitude);
  x_.segment<3>(4) = to_eigen(inputs_.body().initial.rate);
}

void Plant::add(std::unique_ptr<Component> component) {
  if (const States own = component->initial_states(); own.size() > 0) {
    moving_.push_back({component.get(), static_cast<int>(x_.size()), static_cast<int>(own.size())});
    States longer(x_.size() + own.size());
    std::copy(own.begin(), own.end(), std::copy(x_.begin(), x_.end(), longer.begin()));
    x_ = longer;
  }
  components_.push_back(std::move(component));
}

State Plant::measure(int step) {
  const Vector4d goal = guidance_.course(step).attitude;
  State measured = {relative(goal, state().attitude), state().rate};
  for (const auto& component : components_) component->sense(step, measured);
  measured.attitude = left_product(goal) * measured.attitude;
  for (const auto& component : components_) component->estimate(step, measured);
  return measured;
}

WheelReadings Plant::wheels() const {
  WheelReadings readings;
  for (const Moving& part : moving_)
    part.component->read(x_.segment(part.first, part.count), readings);
  return readings;
}

Vector3d Plant::torque_limits(int step) const {
  Vector3d limits = to_eigen(inputs_.body().axis_limits);
  for (const auto& component : components_) component->limit(step, limits);
  return limits;
}

Vector3d Plant::fired(Vector3d command) const {
  for (const auto& component : components_) component->fire(command);
  return command;
}

Vector3d Plant::withheld(int step) {
  Vector3d torque = Vector3d::Zero();
  for (const auto& component : components_) component->take_withheld(torque);
  const Vector3d least = kernels::Wheels<double>::kLeastWithheld * torque_limits(step);
  for (int i = 0; i < 3; ++i) torque[i] = std::abs(torque[i]) > least[i] ? torque[i] : 0;
  return torque;
}

Vector3d Plant::thrust(int step) const {
  Vector3d shares = Vector3d::Ones();
  for (const auto& component : components_) component->weaken(step, shares);
  return shares;
}

Profile Plant::actuate(int step, int substep, const Vector3d& command) {
  Profile profile;
  for (int i = 0; i < 3; ++i) profile.col(i) = command;
  for (const auto& component : components_) component->modulate(substep, profile);
  for (const auto& component : components_) component->deliver(step, profile);
  for (const Moving& part : moving_)
    part.component->absorb(step, x_.segment(part.first, part.count), profile);
  return profile;
}

Matrix3d Plant::hub_inertia(int step) const {
  Matrix3d hub = to_eigen(inputs_.body().inertia);
  for (const auto& component : components_) component->replace_inertia(step, hub);
  return hub;
}

Vector3d Plant::body_momentum(int step, const States& x) const {
  Matrix3d whole = hub_inertia(step);
  for (const Moving& part : moving_) whole += part.component->inertia();
  Vector3d momentum = whole * state_in(x).rate;
  for (const Moving& part : moving_)
    momentum += part.component->momentum(x.segment(part.first, part.count));
  return momentum;
}

Vector3d Plant::angular_momentum(int step) const {
  return Eigen::Quaterniond(x_[0], x_[1], x_[2], x_[3]) * body_momentum(step, x_);
}

States Plant::slope(int step, const Vector3d& torque, const States& x) const {
  const auto [attitude, rate] = state_in(x);
  Vector3d net = torque - rate.cross(body_momentum(step, x));
  for (const Moving& part : moving_)
    net += part.component->reaction(x.segment(part.first, part.count));
  const Vector3d acceleration = hub_inertia(step).inverse() * net;
  States derivative(x.size());
  derivative.head<4>() = Vector4d(omega(rate) * attitude);
  derivative.segment<3>(4) = acceleration;
  for (const Moving& part : moving_) {
    derivative.segment(part.first, part.count) =
        part.component->slope(x.segment(part.first, part.count), acceleration);
  }
  return derivative;
}

std::vector<State> Plant::advance(int step, const Vector3d& command) {
  std::vector<State> between;
  const double h = job_.constants.step / job_.simulation.substeps;
  const Course course = guidance_.course(step);
  const Vector3d spin = rotation_of(course.attitude).transpose() * course.rate;
  for (int substep = 0; substep < job_.simulation.substeps; ++substep) {
    if (substep > 0) between.push_back(state());
    const Profile delivered = actuate(step, substep, command);
    const auto f = [&](int half_steps, const States& x) {
      const double elapsed = (substep + half_steps / 2.0) * h;
      Moment now = {step, step * job_.constants.step + elapsed, state_in(x), state_in(x)};
      if (job_.simulation.goals > 0) {  // within a step the goal turns to the second order
        const Vector4d goal = course.attitude + elapsed * Vector4d(omega(spin) * course.attitude);
        now.error.attitude = relative(goal.normalized(), now.state.attitude);
        now.error.rate -= Vector3d(rotation_of(now.error.attitude).transpose() * spin);
      }
      Vector3d outside = Vector3d::Zero();
      for (const auto& component : components_) component->push(now, outside);
      return slope(step, Vector3d(delivered.col(half_steps)) + outside, x);
    };
    const States k1 = f(0, x_);
    const States k2 = f(1, x_ + h / 2 * k1);
    const States k3 = f(1, x_ + h / 2 * k2);
    const States k4 = f(2, x_ + h * k3);
    x_ += h / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
    x_.head<4>().normalize();
  }
  change_inertia(step);
  return between;
}

// It keeps the angular momentum.
void Plant::change_inertia(int step) {
  if (hub_inertia(step + 1) == hub_inertia(step)) return;
  const Vector3d rate = state().rate;
  const Vector3d jump = hub_inertia(step + 1).inverse() * hub_inertia(step) * rate - rate;
  x_.segment<3>(4) += jump;
  for (const Moving& part : moving_) {
    x_.segment(part.first, part.count) =
        part.component->jolted(x_.segment(part.first, part.count), jump);
  }
}

}  // namespace koopmc::reference
