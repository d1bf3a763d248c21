#include "kernels/plant/disturbance.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Disturbance : public ComponentOf<kernels::Disturbance<double>, Load> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d torque(const Moment& now) const override {
    const Vector3d angle = now.time * to_eigen(inputs.frequency) + to_eigen(inputs.phase);
    return Vector3d(to_eigen(inputs.amplitude).array() * angle.array().sin());
  }
};

}  // namespace

std::unique_ptr<Component> make_disturbance(const Given<kernels::Disturbance<double>>& given) {
  return std::make_unique<Disturbance>(given);
}

}  // namespace koopmc::reference
