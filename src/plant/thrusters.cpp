#include "kernels/plant/thrusters.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Thrusters : public ComponentOf<kernels::Thrusters<double>> {
 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "thrusters"; }

  void settle(Section& root, Config& config) const override {
    if (config.has("wheels"))
      root.refuse("thrusters", "the torque comes from `wheels` or from `thrusters`. Keep one.");
    if (!can_fire(config, config.nominal[pulse_]))
      root.section("thrusters").refuse("minimum_pulse", too_long(config));
  }

  // A saturated command may fall a rounding error short of its limit.
  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const Vec3<double> thrust =
        Vec3<double>{1, 1, 1} + three_at(draw, config.keys().slot_of("actuators.scale_error"));
    inputs(run) = {draw[pulse_] / config.step * (1 - 1e-6), thrust,
                   config.step_at(draw[config.keys().slot_of("fault.time")]),
                   entrywise(thrust, three_at(draw, config.keys().slot_of("fault.effectiveness")))};
    return true;
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    facts.push_back(
        {"thrusters", fmt::format("the least pulse gives {} N·m·s",
                                  shown(config.nominal[pulse_] * run.body().axis_limits))});
  }

  bool splits(const RunInputs& run, const Vec3<double>& one, const Vec3<double>& other,
              double tolerance) const override {
    bool found = false;
    for (int axis = 0; axis < 3; ++axis) {
      const double gap = std::abs(one[axis] - other[axis]);
      const double least = inputs(run).least_share * run.body().axis_limits[axis];
      const bool split = (one[axis] == 0) != (other[axis] == 0) && gap <= least + tolerance;
      if (!split && !(gap <= tolerance)) return false;
      found = found || split;
    }
    return found;
  }

  void silence(const Config& config, Acting& acting) const override {
    // The thrust only repeats what `actuators` has.
    Inputs& own = inputs(acting.run);
    own = {config.has_control() ? own.least_share : 0, {}, 0, {}};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (can_fire(config, draw[pulse_])) return {};
      return Warning{"thrusters.minimum_pulse", too_long(config)};
    });
    for (const int limit : {slot::torque_limit, slot::axis_limits})
      warn_if_known(config, config.keys().at(limit), "modulator", "actuators.scale_error",
                    warnings);
  }

 private:
  static bool can_fire(const Config& config, double pulse) { return pulse <= config.step; }
  static std::string too_long(const Config& config) {
    return fmt::format(
        "it is longer than the control step of {:g} s, so nothing can fire. Shorten it, or "
        "lengthen simulation.step.",
        config.step);
  }

  const int pulse_ = declare({"thrusters",
                              "minimum_pulse",
                              {0},
                              kNonNegative,
                              "s",
                              "With `thrusters`, each axis is on or off at its torque limit, and a "
                              "shorter pulse is not fired"});
};

}  // namespace

std::unique_ptr<Component> thrusters(Offsets start) { return std::make_unique<Thrusters>(start); }

}  // namespace koopmc::plant
