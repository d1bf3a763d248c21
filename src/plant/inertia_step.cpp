#include "kernels/plant/inertia_step.hpp"

#include "src/plant/tensors.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class InertiaStep : public ComponentOf<kernels::InertiaStep<double>> {
  static constexpr const char* kNeeds =
      "It needs an inertia_step.scale other than 1, and an inertia_step.time within "
      "simulation.duration.";

 public:
  using ComponentOf::ComponentOf;

  void add_mass(const Config&, const Draw& draw, Mass& mass) const override {
    mass.later_scale = three_at(draw, scale_);
    mass.change_time = draw[time_];
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    const Mat3<double> inertia = stretched(mass.whole, three_at(draw, scale_)) - mass.apart;
    inputs(run) = {config.step_at(draw[time_]), inertia, symmetric_inverse(inertia)};
    return is_positive_definite(inertia);
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {own.step, scaled(1 / to.inertia(), own.inertia), scaled(to.inertia(), own.inverse)};
  }

  void still(Stillness& at) const override { at.settle(inputs(at.run).step); }

  void silence(const Config& config, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    const bool idle =
        nearly_equal(own.inertia, acting.run.body().inertia) || own.step >= config.simulation.steps;
    acting.tensors.push_back(idle ? Mat3<double>{} : own.inertia);
    own = {idle ? -1 : own.step, {}, {}};
  }

 private:
  const int time_ = declare({"inertia_step",
                             "time",
                             {0},
                             kNonNegative,
                             "s",
                             "When the inertia jumps, at constant angular momentum",
                             kNeeds});
  const int scale_ = declare({"inertia_step", "scale", kOnes, kPositive, "-",
                              "The factors on the second moments of mass", kNeeds});
};

}  // namespace

std::unique_ptr<Component> inertia_step(Offsets start) {
  return std::make_unique<InertiaStep>(start);
}

}  // namespace koopmc::plant
