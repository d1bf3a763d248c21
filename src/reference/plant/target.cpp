#include "kernels/plant/target.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Target : public ComponentOf<kernels::Target<double>, Load> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d torque(const Moment& now) const override {
    const State& state = shape.aim == kernels::TargetAim::reference ? now.error : now.state;
    Vector3d error = sign(state.attitude[0]) * state.attitude.tail<3>();
    if (shape.aim == kernels::TargetAim::initial)
      error = relative(to_eigen(scenario.initial.attitude), state.attitude).tail<3>();
    return -Vector3d(to_eigen(inputs.inertia) * (inputs.kp * error + inputs.kd * state.rate));
  }
};

}  // namespace

std::unique_ptr<Component> make_target(const Given<kernels::Target<double>>& given) {
  return std::make_unique<Target>(given);
}

}  // namespace koopmc::reference
