#include "kernels/plant/inertia_step.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class InertiaStep : public ComponentOf<kernels::InertiaStep<double>, Event> {
 public:
  using ComponentOf::ComponentOf;

  void occur(int step, Matrix3d& hub) const override {
    if (step == inputs.step) hub = to_eigen(inputs.inertia);
  }
};

}  // namespace

std::unique_ptr<Component> make_inertia_step(const Given<kernels::InertiaStep<double>>& given) {
  return std::make_unique<InertiaStep>(given);
}

}  // namespace koopmc::reference
