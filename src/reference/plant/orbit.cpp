#include "kernels/plant/orbit.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Orbit : public ComponentOf<kernels::Orbit<double>> {
 public:
  using ComponentOf::ComponentOf;

  void push(const Moment& now, Vector3d& outside) const override {
    if (!shape.gravity_gradient) return;
    const Vector4d frame = turn_of(-inputs.rate * now.time * Vector3d::UnitY());
    const Vector3d nadir = rotation_of(relative(now.state.attitude, frame)).col(2);
    outside += nadir.cross(
        to_eigen(now.step >= inputs.change_step ? inputs.new_gradient : inputs.gradient) * nadir);
  }
};

}  // namespace

std::unique_ptr<Component> make_orbit(const Given<kernels::Orbit<double>>& given) {
  return std::make_unique<Orbit>(given);
}

}  // namespace koopmc::reference
