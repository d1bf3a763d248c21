#include "kernels/plant/magnetorquers.hpp"

#include "src/plant/ephemeris.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Magnetorquers : public ComponentOf<kernels::Magnetorquers<double>> {
 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "magnetorquers"; }

  void settle(Section& root, Config& config) const override {
    need_field(root, "magnetorquers", root, config);
    set_shape({config.steered() == "magnetorquers"}, config);
  }

  std::vector<std::string> known_keys() const override { return {"magnetorquers"}; }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    inputs(run) = {three_at(draw, limit_)};
    if (shape(config).is_steered) steer_with(capped(config, box_of(config, draw), draw), run);
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    inputs(run) = {(1 / to.torque) * inputs(run).limits};
  }

  // No torque lies along the field, so only a loop that is as slow as the orbit holds every axis.
  // The controllers' defaults are sized for a torque that makes them so.
  void simplify(const Config& config, const Draw& draw, Draw& plain) const override {
    if (!shape(config).is_steered) return;
    const double gentle =
        kGentle * mean_moment(plain, slot::inertia) * std::pow(orbit_rate(config, draw), 2);
    plain[slot::torque_limit] =
        std::min(least_of(capped(config, box_of(config, draw), draw)), gentle);
  }

  void describe(const Config& config, const RunInputs&, Facts& facts) const override {
    facts.push_back(
        {"magnetorquers", fmt::format("they give about ±{} N·m, and nothing along the field",
                                      shown(box_of(config, config.nominal)))});
  }

  void silence(const Config& config, Acting& acting) const override {
    if (!config.has_control()) inputs(acting.run) = {};
  }

  void review(const Config& config, const Probes&, Warnings& warnings) const override {
    warn_if_unused(config, "magnetorquers", warnings);
  }

 private:
  static constexpr double kGentle = 1;

  // Of one coil, in the field over the magnetic equator.
  Vec3<double> box_of(const Config& config, const Draw& draw) const {
    const double field = 3e-5 * std::pow(earth::kRadius / orbit_radius(config, draw), 3);
    return kernels::make_vec<3>([&](int axis) {
      return field * (draw[limit_ + (axis + 1) % 3] + draw[limit_ + (axis + 2) % 3]) / 2;
    });
  }

  const int limit_ =
      declare(PhysicalKey{"magnetorquers", "dipole_limit", kZeros, kPositive, "A·m²",
                          "The most dipole along each body axis: one number, or three"}
                  .without_default()
                  .even_if_idle());
};

}  // namespace

std::unique_ptr<Component> magnetorquers(Offsets start) {
  return std::make_unique<Magnetorquers>(start);
}

}  // namespace koopmc::plant
