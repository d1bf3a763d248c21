#include "kernels/plant/detumble.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Detumble : public ComponentOf<kernels::Detumble<double>, Manager> {
 public:
  using ComponentOf::ComponentOf;

  void manage(int step, Readings& readings, Requests& requests) override {
    const Vector3d change =
        step == 0 ? Vector3d(Vector3d::Zero()) : Vector3d(readings.field - field_);
    field_ = readings.field;
    requests.detumbles = goes_on_ = goes_on_ && readings.measured.rate.norm() >= inputs.until_rate;
    if (!goes_on_) return;
    readings.shown.detumbling = 1;
    if (shape.means == kernels::Means::thrusters) {
      requests.thrust = -Vector3d(to_eigen(inputs.damping) * readings.measured.rate);
    } else {
      requests.dipole = -inputs.gain / field_.squaredNorm() * change;
    }
  }

 private:
  bool goes_on_ = true;
  Vector3d field_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Component> make_detumble(const Given<kernels::Detumble<double>>& given) {
  return std::make_unique<Detumble>(given);
}

}  // namespace koopmc::reference
