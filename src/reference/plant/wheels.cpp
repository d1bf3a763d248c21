#include "kernels/plant/wheels.hpp"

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

  void absorb(int step, const States& momenta, Profile& profile) override {
    const States motors = motor_torques(step, profile * Vector3d(1.0 / 6, 4.0 / 6, 1.0 / 6));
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
  // −Gᵀ(GGᵀ)⁻¹τ, without the wheel that is known to have failed.
  States motor_torques(int step, const Vector3d& torque) const {
    const auto axis = [&](int i) -> Vector3d {
      const bool left_out = step >= inputs.known_step && step >= inputs.wheels[i].failure_step;
      return (left_out ? 0 : 1) * to_eigen(inputs.wheels[i].axis);
    };
    Matrix3d gram = Matrix3d::Zero();
    for (int i = 0; i < shape.count; ++i) gram += Matrix3d(axis(i) * axis(i).transpose());
    const Vector3d multipliers = gram.inverse() * torque;
    States motors(shape.count);
    double scale = 1;
    for (int i = 0; i < shape.count; ++i) {
      motors[i] = -axis(i).dot(multipliers);
      scale = std::min(scale, inputs.wheels[i].torque_limit / std::abs(motors[i]));
    }
    return motors *= scale;
  }

  States rates_ = States::Zero(shape.count);  // ḣ, over the substep
};

}  // namespace

std::unique_ptr<Component> make_wheels(const Given<kernels::Wheels<double>>& given) {
  return std::make_unique<Wheels>(given);
}

}  // namespace koopmc::reference
