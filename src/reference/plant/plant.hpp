// The spacecraft and its sensors, written out.
#pragma once

#include "src/backends/backend.hpp"
#include "src/reference/plant/component.hpp"

namespace koopmc::reference {

class Plant {
 public:
  Plant(const Task& task, RunInputs inputs, std::uint64_t run);
  // The rigid body alone.
  Plant(const kernels::Job<double>& job, const kernels::Scenario<double>& scenario);

  State state() const { return state_in(x_); }
  // In inertial axes, the components' share included.
  Vector3d angular_momentum(int step) const;
  const Guidance& guidance() const { return guidance_; }
  State measure(int step);
  WheelReadings wheels() const;
  Vector3d torque_limits(int step) const;
  // What the actuators make of a command within the limits.
  Vector3d fired(Vector3d command) const;
  // What they could not give since the last call.
  Vector3d withheld(int step);
  Vector3d thrust(int step) const;
  // Returns the states between its substeps.
  std::vector<State> advance(int step, const Vector3d& command);

 private:
  struct Moving {
    Component* component;
    int first;  // of its states
    int count;
  };

  static State state_in(const States& x) { return {x.head<4>(), x.segment<3>(4)}; }
  void start();
  void add(std::unique_ptr<Component> component);
  Profile actuate(int step, int substep, const Vector3d& command);
  void change_inertia(int step);
  Matrix3d hub_inertia(int step) const;
  Vector3d body_momentum(int step, const States& x) const;
  States slope(int step, const Vector3d& torque, const States& x) const;

  const kernels::Job<double>& job_;
  const RunInputs inputs_;
  Guidance guidance_ = {job_.constants.step, {}};
  std::vector<std::unique_ptr<Component>> components_;
  std::vector<Moving> moving_;
  States x_;  // q, ω, and then the components' states
};

}  // namespace koopmc::reference
