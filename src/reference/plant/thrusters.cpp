#include "kernels/plant/thrusters.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Thrusters : public ComponentOf<kernels::Thrusters<double>> {
 public:
  using ComponentOf::ComponentOf;

  void weaken(int step, Vector3d& thrust) const override {
    if (shape.on && !job.simulation.legacy)
      thrust = to_eigen(step >= inputs.fault_step ? inputs.new_thrust : inputs.thrust);
  }

  void fire(Vector3d& command) const override {
    for (int axis = 0; axis < 3 && shape.on; ++axis) {
      if (std::abs(command[axis]) < inputs.least_share * scenario.axis_limits[axis])
        command[axis] = 0;
    }
  }

  // The straight line with the pulse's first two moments over the substep, whose length is 1 here.
  void modulate(int substep, Profile& profile) const override {
    for (int axis = 0; axis < 3 && shape.on; ++axis) {
      const double limit = scenario.axis_limits[axis];
      const double end = std::abs(profile(axis, 0)) / limit * job.simulation.substeps;
      const double on = std::clamp(end - substep, 0.0, 1.0);
      const double impulse = sign(profile(axis, 0)) * limit * on;
      const double slope = 12 * impulse * (on / 2 - 0.5);
      for (int i = 0; i < 3; ++i) profile(axis, i) = impulse + slope * (i / 2.0 - 0.5);
    }
  }
};

}  // namespace

std::unique_ptr<Component> make_thrusters(const Given<kernels::Thrusters<double>>& given) {
  return std::make_unique<Thrusters>(given);
}

}  // namespace koopmc::reference
