#include "kernels/plant/wheels.hpp"

#include <utility>

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

// The states are h. It finds the allocation for itself, from the axes.
class Wheels : public ComponentOf<kernels::Wheels<double>> {
 public:
  using ComponentOf::ComponentOf;

  States initial_states() const override {
    States momenta(shape.count);
    for (int i = 0; i < shape.count; ++i) momenta[i] = inputs.wheels[i].momentum;
    return momenta;
  }

  void limit(int step, Vector3d& limits) const override {
    if (shape.count > 0 && step >= inputs.known_step) limits = to_eigen(inputs.new_limits);
  }

  void read(const States& momenta, WheelReadings& readings) const override {
    readings = {{momenta.begin(), momenta.end()}, momentum(momenta)};
    for (int i = 0; i < shape.count; ++i) {
      readings.share =
          std::max(readings.share, std::abs(momenta[i]) / inputs.wheels[i].momentum_limit);
    }
  }

  void take_withheld(Vector3d& withheld) override {
    withheld = std::exchange(withheld_, Vector3d::Zero());
  }

  void absorb(int step, const States& momenta, Profile& profile) override {
    States motors = motor_torques(step, profile * Vector3d(1.0 / 6, 4.0 / 6, 1.0 / 6));
    if (!job.simulation.legacy) share_out(step, momenta, motors);
    const double length = job.constants.step / job.simulation.substeps;
    for (int i = 0; i < shape.count; ++i) {
      const auto& wheel = inputs.wheels[i];
      double rate = step >= wheel.failure_step ? 0 : motors[i];
      const double free = momenta[i] + length * rate;
      rate = std::abs(free) <= length * wheel.friction ? -momenta[i] / length
                                                       : rate - sign(free) * wheel.friction;
      if (std::abs(momenta[i] + length * rate) > wheel.momentum_limit)
        rate = (sign(free) * wheel.momentum_limit - momenta[i]) / length;
      rates_[i] = rate;
    }
    profile.setZero();
  }

  Vector3d momentum(const States& x) const override {
    Vector3d total = Vector3d::Zero();
    for (int i = 0; i < shape.count; ++i) total += x[i] * to_eigen(inputs.wheels[i].axis);
    return total;
  }
  Vector3d reaction(const States&) const override { return -momentum(rates_); }
  States slope(const States&, const Vector3d&) const override { return rates_; }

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
      return std::clamp(
          torque, std::max(-most, (-wheel.momentum_limit - momenta[i]) / length - wheel.friction),
          std::min(most, (wheel.momentum_limit - momenta[i]) / length + wheel.friction));
    };
    const Vector3d asked = momentum(motors);
    for (int i = 0; i < shape.count; ++i) motors[i] = bounded(i, motors[i]);
    for (int sweep = 0; sweep < kernels::Wheels<double>::kMostSweeps && asked != momentum(motors);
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

  States rates_ = States::Zero(shape.count);  // ḣ, over the substep
  Vector3d withheld_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Component> make_wheels(const Given<kernels::Wheels<double>>& given) {
  return std::make_unique<Wheels>(given);
}

}  // namespace koopmc::reference
