#include "kernels/plant/wheels.hpp"

#include "src/reference/plant/drive.hpp"

namespace koopmc::reference {
namespace {

// The states are h. It finds the allocation for itself, from the axes.
class Wheels : public ComponentOf<kernels::Wheels<double>, Actuator, Appendage, Sensor> {
 public:
  explicit Wheels(const Given& given) : ComponentOf(given) {
    states.resize(shape.count);
    for (int i = 0; i < shape.count; ++i) states[i] = inputs.wheels[i].momentum;
  }

  Vector3d capacity(int step) const override {
    return to_eigen(step >= inputs.known_step ? inputs.new_limits : scenario.axis_limits);
  }

  void sense(int step, const Vector4d& /*goal*/, Readings& readings) override {
    readings.wheels = {states.begin(), states.end()};
    readings.wheel_momentum += momentum(states);
    for (int i = 0; i < shape.count; ++i)
      readings.momentum_share =
          std::max(readings.momentum_share, std::abs(states[i]) / inputs.wheels[i].momentum_limit);
    const Vector3d least = kernels::Wheels<double>::kLeastWithheld * capacity(step);
    for (int i = 0; i < 3; ++i)
      readings.withheld[i] += std::abs(withheld_[i]) > least[i] ? withheld_[i] : 0;
    withheld_.setZero();
  }

  // The hub feels them as an appendage.
  Profile actuate(int step, int /*substep*/) override {
    const States& momenta = states;
    const Profile asked = drive_.deliver(step, held.replicate<1, 3>());
    States motors = motor_torques(step, asked * Vector3d(1.0 / 6, 4.0 / 6, 1.0 / 6));
    if (!job.simulation.legacy) share_out(step, momenta, motors);
    const double length = job.constants.step / job.simulation.substeps;
    for (int i = 0; i < shape.count; ++i) {
      const auto& wheel = inputs.wheels[i];
      double rate = step >= wheel.failure_step ? 0 : motors[i];
      rate -= wheel.drag * (momenta[i] / length + rate / 2);
      const double free = momenta[i] + length * rate;
      rate = std::abs(free) <= length * wheel.friction ? -momenta[i] / length
                                                       : rate - sign(free) * wheel.friction;
      if (std::abs(momenta[i] + length * rate) > wheel.momentum_limit)
        rate = (sign(free) * wheel.momentum_limit - momenta[i]) / length;
      rates_[i] = rate;
    }
    return Profile::Zero();
  }

  Vector3d momentum(const States& x) const override {
    Vector3d total = Vector3d::Zero();
    for (int i = 0; i < shape.count; ++i) total += x[i] * to_eigen(inputs.wheels[i].axis);
    return total;
  }
  Vector3d reaction(const Moment& /*now*/, const States&) const override {
    return -momentum(rates_);
  }
  States slope(const Moment& /*now*/, const States&, const Vector3d&) const override {
    return rates_;
  }

 private:
  bool is_left_out(int step, int wheel) const {
    return step >= inputs.known_step && step >= inputs.wheels[wheel].failure_step;
  }

  // Projected Gauss-Seidel on |G (motors − asked)|², within each motor's bounds.
  void share_out(int step, const States& momenta, States& motors) {
    const double length = job.constants.step / job.simulation.substeps;
    const auto bounded = [&](int i, double torque) {
      const auto& wheel = inputs.wheels[i];
      const double most = is_left_out(step, i) ? 0 : wheel.torque_limit;
      const double room = (1 + wheel.drag) * wheel.momentum_limit;
      return std::clamp(torque, std::max(-most, (-room - momenta[i]) / length - wheel.friction),
                        std::min(most, (room - momenta[i]) / length + wheel.friction));
    };
    const Vector3d asked = momentum(motors);
    for (int i = 0; i < shape.count; ++i) motors[i] = bounded(i, motors[i]);
    for (int sweep = 0;
         sweep < kernels::WheelAllocation<double>::kMostSweeps && asked != momentum(motors);
         ++sweep) {
      for (int i = 0; i < shape.count; ++i)
        motors[i] =
            bounded(i, motors[i] + to_eigen(inputs.wheels[i].axis).dot(asked - momentum(motors)));
    }
    withheld_ += (momentum(motors) - asked) / job.simulation.substeps;
  }

  // −Gᵀ(GGᵀ)⁻¹τ, without the wheel that is known to have failed.
  States motor_torques(int step, const Vector3d& torque) const {
    const auto axis = [&](int i) -> Vector3d {
      return (is_left_out(step, i) ? 0 : 1) * to_eigen(inputs.wheels[i].axis);
    };
    Matrix3d gram = Matrix3d::Zero();
    for (int i = 0; i < shape.count; ++i) gram += Matrix3d(axis(i) * axis(i).transpose());
    const Vector3d multipliers = gram.inverse() * torque;
    States motors(shape.count);
    double scale = 1;
    for (int i = 0; i < shape.count; ++i) {
      motors[i] = -axis(i).dot(multipliers);
      const double reach =
          step >= inputs.known_step ? inputs.wheels[i].new_reach : inputs.wheels[i].reach;
      scale = std::min(scale, reach / std::abs(motors[i]));
    }
    return motors *= scale;
  }

  Drive drive_{scenario.drive};
  States rates_ = States::Zero(shape.count);  // ḣ, over the substep
  Vector3d withheld_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Component> make_wheels(const Given<kernels::Wheels<double>>& given) {
  return std::make_unique<Wheels>(given);
}

}  // namespace koopmc::reference
