#include "kernels/plant/actuators.hpp"

#include "src/reference/plant/drive.hpp"

namespace koopmc::reference {
namespace {

class Actuators : public ComponentOf<kernels::Actuators<double>, Actuator> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d capacity(int /*step*/) const override { return to_eigen(scenario.axis_limits); }

  Profile actuate(int step, int /*substep*/) override {
    return drive_.deliver(step, held.replicate<1, 3>());
  }

 private:
  Drive drive_{scenario.drive};
};

}  // namespace

std::unique_ptr<Component> make_actuators(const Given<kernels::Actuators<double>>& given) {
  return std::make_unique<Actuators>(given);
}

}  // namespace koopmc::reference
