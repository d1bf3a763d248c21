#include "kernels/plant/residual_dipole.hpp"

#include "src/plant/ephemeris.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class ResidualDipole : public ComponentOf<kernels::ResidualDipole<double>> {
 public:
  using ComponentOf::ComponentOf;

  void settle(Section& root, Config& config) const override {
    need_field(root.section("spacecraft"), "dipole", root, config);
  }

  bool fill(const Config&, const Draw& draw, const Mass&, RunInputs& run) const override {
    inputs(run) = {three_at(draw, dipole_)};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    inputs(run) = {(1 / to.torque) * inputs(run).dipole};
  }

  void push(const Config&, const RunInputs& run, Passage& at) const override {
    at.pushes.push_back({"spacecraft.dipole", cross(inputs(run).dipole, at.felt.ambience.field)});
  }

 private:
  const int dipole_ = declare(PhysicalKey{"spacecraft", "dipole", kZeros, kAnyNumber, "A·m²",
                                          "The magnetic dipole that the craft has unintentionally"}
                                  .optional());
};

}  // namespace

std::unique_ptr<Component> residual_dipole(Offsets start) {
  return std::make_unique<ResidualDipole>(start);
}

}  // namespace koopmc::plant
