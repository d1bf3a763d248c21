#include "kernels/plant/thrusters.hpp"

#include "src/reference/plant/drive.hpp"

namespace koopmc::reference {
namespace {

class Thrusters : public ComponentOf<kernels::Thrusters<double>, Actuator, Sensor> {
 public:
  using ComponentOf::ComponentOf;

  void sense(int step, const Vector4d& /*goal*/, Readings& readings) override {
    if (!job.simulation.legacy)
      readings.thrust = to_eigen(step >= inputs.fault_step ? inputs.new_thrust : inputs.thrust);
  }

  Vector3d capacity(int /*step*/) const override { return to_eigen(scenario.axis_limits); }

  Vector3d command(const Vector3d& share) const override {
    return (share.array().abs() < inputs.least_share * capacity(0).array()).select(0, share);
  }

  // The straight line with the pulse's first two moments over the substep, whose length is 1 here.
  Profile actuate(int step, int substep, const Vector3d& command) override {
    Profile profile;
    for (int axis = 0; axis < 3; ++axis) {
      const double limit = scenario.axis_limits[axis];
      const double end = std::abs(command[axis]) / limit * job.simulation.substeps;
      const double on = std::clamp(end - substep, 0.0, 1.0);
      const double impulse = sign(command[axis]) * limit * on;
      const double slope = 12 * impulse * (on / 2 - 0.5);
      for (int i = 0; i < 3; ++i) profile(axis, i) = impulse + slope * (i / 2.0 - 0.5);
    }
    return drive_.deliver(step, profile);
  }

 private:
  Drive drive_{scenario.drive};
};

}  // namespace

std::unique_ptr<Component> make_thrusters(const Given<kernels::Thrusters<double>>& given) {
  return std::make_unique<Thrusters>(given);
}

}  // namespace koopmc::reference
