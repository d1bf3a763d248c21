#pragma once

#include <deque>

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {

class Drive {
 public:
  explicit Drive(const kernels::DriveErrors<double>& errors) : errors_(errors) {}
  // One that the controller does not steer has only the delay and the lag.
  Drive(const kernels::DriveErrors<double>& errors, bool is_steered) : errors_(errors) {
    if (is_steered) return;
    errors_.fault_step = HUGE_VAL;
    errors_.alignment = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  }

  // The lag follows the substep's mean, and a pulse's tilt passes it by.
  Profile deliver(int step, Profile profile) {
    in_transit_.push_back(profile);
    profile = in_transit_.front();
    in_transit_.pop_front();
    const Vector3d command = profile.col(1);
    const Vector3d behind = lagging_ - command;
    lagging_ = command + std::pow(errors_.lag_decay, 2) * behind;
    for (int half_steps = 0; half_steps < 3; ++half_steps) {
      Vector3d torque = profile.col(half_steps);
      if (errors_.lag_decay >= 0) torque += std::pow(errors_.lag_decay, half_steps) * behind;
      if (step >= errors_.fault_step) torque = torque.cwiseProduct(to_eigen(errors_.effectiveness));
      profile.col(half_steps) = Vector3d(to_eigen(errors_.alignment) * torque);
    }
    return profile;
  }

 private:
  kernels::DriveErrors<double> errors_;
  // One command a substep.
  std::deque<Profile> in_transit_ =
      std::deque<Profile>(static_cast<std::size_t>(errors_.delay_substeps), Profile::Zero());
  Vector3d lagging_ = Vector3d::Zero();  // the actuators' torque
};

}  // namespace koopmc::reference
