#include "kernels/plant/thrusters.hpp"

#include "src/reference/plant/pulses.hpp"

namespace koopmc::reference {
namespace {

class Thrusters : public ComponentOf<kernels::Thrusters<double>, Actuator, Sensor> {
 public:
  using ComponentOf::ComponentOf;

  void sense(int step, const Vector4d& /*goal*/, Readings& readings) override {
    if (!job.simulation.legacy && shape.is_steered)
      readings.thrust = to_eigen(step >= inputs.fault_step ? inputs.new_thrust : inputs.thrust);
  }

  Vector3d capacity(int /*step*/) const override { return (shape.is_steered ? 1 : 0) * limits_; }

  Vector3d grant(int /*step*/, const Readings&, Requests& requests) const override {
    return requests.thrust = scaled_into(requests.thrust, limits_);
  }

  Vector3d command(int /*step*/, const Vector3d& share, const Requests& requests,
                   Readings&) override {
    return held = arrears_.settle(share, requests.thrust, limits_, [&](const Vector3d& asked) {
      return Vector3d(
          (asked.array().abs() < inputs.least_share * limits_.array()).select(0, asked));
    });
  }

  Profile actuate(int step, int substep) override {
    Profile profile;
    for (int axis = 0; axis < 3; ++axis) {
      profile.row(axis) =
          sign(held[axis]) * limits_[axis] *
          pulse_line(std::abs(held[axis]) / limits_[axis] * job.simulation.substeps - substep);
    }
    return drive_.deliver(step, profile);
  }

 private:
  const Vector3d limits_ = to_eigen(inputs.limits);
  Drive drive_{scenario.drive, shape.is_steered};
  Arrears arrears_;
};

}  // namespace

std::unique_ptr<Component> make_thrusters(const Given<kernels::Thrusters<double>>& given) {
  return std::make_unique<Thrusters>(given);
}

}  // namespace koopmc::reference
