#include "kernels/plant/dumping.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Dumping : public ComponentOf<kernels::Dumping<double>, Manager> {
 public:
  using ComponentOf::ComponentOf;

  void manage(int /*step*/, Readings& readings, Requests& requests) override {
    const Vector3d& momentum = readings.wheel_momentum;
    if (requests.detumbles) return;
    if (shape.means == kernels::Means::magnetorquers) {
      requests.dipole = inputs.gain / readings.field.squaredNorm() * momentum.cross(readings.field);
      return;
    }
    if (readings.momentum_share <= inputs.stop) is_on_ = false;
    if (readings.momentum_share >= inputs.start) is_on_ = true;
    if (momentum.norm() <= inputs.least_momentum) is_on_ = false;
    if (!is_on_) return;
    readings.shown.dumping = 1;
    requests.thrust = scaled_into(-inputs.gain * momentum, to_eigen(inputs.limits));
  }

 private:
  bool is_on_ = false;
};

}  // namespace

std::unique_ptr<Component> make_dumping(const Given<kernels::Dumping<double>>& given) {
  return std::make_unique<Dumping>(given);
}

}  // namespace koopmc::reference
