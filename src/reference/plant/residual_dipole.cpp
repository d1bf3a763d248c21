#include "kernels/plant/residual_dipole.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class ResidualDipole : public ComponentOf<kernels::ResidualDipole<double>, Load> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d torque(const Moment& now) const override {
    return to_eigen(inputs.dipole).cross(now.sky.field);
  }
};

}  // namespace

std::unique_ptr<Component> make_residual_dipole(
    const Given<kernels::ResidualDipole<double>>& given) {
  return std::make_unique<ResidualDipole>(given);
}

}  // namespace koopmc::reference
