#include "kernels/plant/orbit.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Orbit : public ComponentOf<kernels::Orbit<double>, Load> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d torque(const Moment& now) const override {
    const Vector4d frame = turn_of(-inputs.rate * now.time * Vector3d::UnitY());
    const Vector3d nadir = rotation_of(relative(now.state.attitude, frame)).col(2);
    return nadir.cross(
        to_eigen(now.step >= inputs.change_step ? inputs.new_gradient : inputs.gradient) * nadir);
  }
};

}  // namespace

std::unique_ptr<Component> make_orbit(const Given<kernels::Orbit<double>>& given) {
  return std::make_unique<Orbit>(given);
}

}  // namespace koopmc::reference
