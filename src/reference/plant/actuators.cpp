#include "kernels/plant/actuators.hpp"

#include <deque>

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Actuators : public ComponentOf<kernels::Actuators<double>> {
 public:
  using ComponentOf::ComponentOf;

  // The lag follows the substep's mean, and a pulse's tilt passes it by.
  void deliver(int step, Profile& profile) override {
    in_transit_.push_back(profile);
    profile = in_transit_.front();
    in_transit_.pop_front();
    const Vector3d command = profile.col(1);
    const Vector3d behind = lagging_ - command;
    lagging_ = command + std::pow(inputs.lag_decay, 2) * behind;
    for (int half_steps = 0; half_steps < 3; ++half_steps) {
      Vector3d torque = profile.col(half_steps);
      if (inputs.lag_decay >= 0) torque += std::pow(inputs.lag_decay, half_steps) * behind;
      if (step >= inputs.fault_step) torque = torque.cwiseProduct(to_eigen(inputs.effectiveness));
      profile.col(half_steps) = Vector3d(to_eigen(inputs.alignment) * torque);
    }
  }

 private:
  // One command a substep.
  std::deque<Profile> in_transit_ =
      std::deque<Profile>(static_cast<std::size_t>(inputs.delay_substeps), Profile::Zero());
  Vector3d lagging_ = Vector3d::Zero();  // the actuators' torque
};

}  // namespace

std::unique_ptr<Component> make_actuators(const Given<kernels::Actuators<double>>& given) {
  return std::make_unique<Actuators>(given);
}

}  // namespace koopmc::reference
