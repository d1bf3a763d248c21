#include "kernels/plant/thrusters.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Thrusters : public ComponentOf<kernels::Thrusters<double>> {
 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "thrusters"; }

  void settle(Section& root, Config& config) const override {
    const bool is_steered = config.steered() == "thrusters";
    if (!is_steered && is_fitted(root, config) && !config.gives("spacecraft", "torque_limit")) {
      root.refuse("thrusters",
                  "beside wheels they need a torque of their own. Give their `positions`, "
                  "`directions`, `force` and `isp`, or spacecraft.torque_limit.");
    }
    set_shape({is_steered}, config);
    if (!can_fire(config, config.nominal[pulse_]))
      root.section("thrusters").refuse("minimum_pulse", too_long(config));
  }

  // Its one key also serves the thrusters with positions.
  bool is_fitted(Section& /*root*/, const Config& config) const override {
    return !config.has("thrusters.positions");
  }

  std::vector<std::string> known_keys() const override {
    return {"thrusters.minimum_pulse", "spacecraft.torque_limit"};
  }

  // A saturated command may fall a rounding error short of its limit.
  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const Vec3<double> thrust =
        Vec3<double>{1, 1, 1} + three_at(draw, config.keys().slot_of("actuators.scale_error"));
    inputs(run) = {torque_limits_of(draw), draw[pulse_] / config.step * (1 - 1e-6), thrust,
                   config.step_at(draw[config.keys().slot_of("fault.time")]),
                   entrywise(thrust, three_at(draw, config.keys().slot_of("fault.effectiveness")))};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    for (double& limit : inputs(run).limits.at) limit /= to.torque;
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    if (config.has("thrusters.positions")) return;
    facts.push_back({"thrusters", fmt::format("the least pulse gives {} N·m·s",
                                              shown(config.nominal[pulse_] * inputs(run).limits))});
  }

  bool splits(const RunInputs& run, const kernels::TraceRow<double>& one,
              const kernels::TraceRow<double>& other, double tolerance) const override {
    if (one.mission.firing + other.mission.firing > 0) return false;
    bool found = false;
    for (int axis = 0; axis < 3; ++axis) {
      const double gap = std::abs(one.torque[axis] - other.torque[axis]);
      const double least = inputs(run).least_share * inputs(run).limits[axis];
      // While they dump, the wheels' torque is added to theirs.
      const bool dropped = one.mission.dumping > 0
                               ? gap >= least / 2
                               : (one.torque[axis] == 0) != (other.torque[axis] == 0);
      const bool split = dropped && gap <= least + tolerance;
      if (!split && !(gap <= tolerance)) return false;
      found = found || split;
    }
    return found;
  }

  void silence(const Config& config, Acting& acting) const override {
    // The thrust only repeats what `actuators` has.
    Inputs& own = inputs(acting.run);
    const bool acts = config.has_control() && !config.has("thrusters.positions");
    own = {acts ? own.limits : Vec3<double>{}, acts ? own.least_share : 0, {}, 0, {}};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (can_fire(config, draw[pulse_])) return {};
      return Warning{"thrusters.minimum_pulse", too_long(config)};
    });
    if (config.has("thrusters.positions")) return;
    warn_if_unused(config, "thrusters", warnings);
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
                              "A shorter pulse is not fired. Without `positions`, each axis is on "
                              "or off at its torque limit"});
};

}  // namespace

std::unique_ptr<Component> thrusters(Offsets start) { return std::make_unique<Thrusters>(start); }

}  // namespace koopmc::plant
