#include "kernels/plant/target.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Target : public ComponentOf<kernels::Target<double>> {
 public:
  using ComponentOf::ComponentOf;

  void push(const Moment& now, Vector3d& outside) const override {
    if (shape.aim == kernels::TargetAim::none) return;
    const State& state = shape.aim == kernels::TargetAim::reference ? now.error : now.state;
    Vector3d error = sign(state.attitude[0]) * state.attitude.tail<3>();
    if (shape.aim == kernels::TargetAim::initial)
      error = relative(to_eigen(scenario.initial.attitude), state.attitude).tail<3>();
    outside -= Vector3d(to_eigen(inputs.inertia) * (inputs.kp * error + inputs.kd * state.rate));
  }
};

}  // namespace

std::unique_ptr<Component> make_target(const Given<kernels::Target<double>>& given) {
  return std::make_unique<Target>(given);
}

}  // namespace koopmc::reference
