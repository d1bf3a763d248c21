#include "kernels/plant/actuators.hpp"

#include <deque>

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Actuators : public ComponentOf<kernels::Actuators<double>> {
 public:
  using ComponentOf::ComponentOf;

  void hold(Vector3d& command) override {
    in_transit_.push_back(command);
    command = in_transit_.front();
    in_transit_.pop_front();
    at_start_ = at_end_;
    at_end_ = command + std::pow(inputs.lag_decay, 2) * (at_start_ - command);
  }

  void deliver(int step, int half_steps, Vector3d& torque) const override {
    if (inputs.lag_decay >= 0)
      torque += std::pow(inputs.lag_decay, half_steps) * (at_start_ - torque);
    if (step >= inputs.fault_step) torque = torque.cwiseProduct(to_eigen(inputs.effectiveness));
    torque = to_eigen(inputs.alignment) * torque;
  }

 private:
  // One command a substep.
  std::deque<Vector3d> in_transit_ =
      std::deque<Vector3d>(static_cast<std::size_t>(inputs.delay_substeps), Vector3d::Zero());
  Vector3d at_start_;  // these two: the lagging torque, over the substep
  Vector3d at_end_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Component> make_actuators(const Given<kernels::Actuators<double>>& given) {
  return std::make_unique<Actuators>(given);
}

}  // namespace koopmc::reference
