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

  State state() const { return state_; }
  // In inertial axes, the appendages' share included.
  Vector3d angular_momentum() const;
  const Guidance& guidance() const { return guidance_; }
  // Those of the traced torques.
  std::vector<double> traced_states() const;
  // Sensed and estimated.
  Readings measure(int step);
  Vector3d torque_limits(int step) const;
  // Returns the torque that the requests are expected to give.
  Vector3d manage(int step, Readings& readings);
  bool is_detumbling() const { return requests_.detumbles; }
  // Gives each actuator its share, which it holds from then on, and returns the sum of their
  // torques. `aside` becomes the part of it that is requested.
  Vector3d allocate(int step, Vector3d torque, Readings& readings, Vector3d& aside);
  Totals totals() const;
  // Without an actuator, the torque acts as it is. Returns the states between its substeps.
  std::vector<State> advance(int step, const Vector3d& torque);

 private:
  void add(std::unique_ptr<Component> component);
  void begin_step(int step);
  Sky sky_at(int step, int half_substeps, const Vector4d& attitude) const;
  // q, ω, and then the appendages' states.
  States packed() const;
  void unpack(const States& x);
  Vector3d body_momentum(const States& x) const;
  States slope(const Moment& now, const Vector3d& torque, const States& x) const;

  const kernels::Job<double>& job_;
  const RunInputs inputs_;
  Guidance guidance_ = {job_.constants.step, {}};
  State state_ = to_eigen(inputs_.body().initial);
  Matrix3d hub_ = to_eigen(inputs_.body().inertia);
  std::vector<std::unique_ptr<Component>> components_;
  std::vector<Sensor*> sensors_;
  std::vector<Estimator*> estimators_;
  std::vector<Manager*> managers_;
  std::vector<Actuator*> actuators_;
  std::vector<Force*> forces_;
  Environment* environment_ = nullptr;
  Requests requests_;
  std::vector<Load*> loads_;
  std::vector<std::pair<Appendage*, int>> appendages_;  // with the place of its states
  std::vector<Event*> events_;
  int size_ = 7;         // of all states
  int traced_size_ = 0;  // the last of them
};

}  // namespace koopmc::reference
