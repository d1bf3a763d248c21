#include "kernels/plant/detumble.hpp"

#include "src/model/scenario.hpp"
#include "src/plant/ephemeris.hpp"
#include "src/plant/means.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Detumble : public ComponentOf<kernels::Detumble<double>> {
 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "detumble"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {means_key(
        "detumble",
        "B-dot on magnetorquers, or rate damping on thrusters, before the controller starts")};
  }

  void settle(Section& root, Config& config) const override {
    set_shape({read_means(root, "detumble", config)}, config);
    config.simulation.detumbles = true;
  }

  std::vector<std::string> known_keys() const override { return {"detumble"}; }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own.until_rate = draw[until_];
    if (shape(config).means == Means::thrusters) {
      own.damping =
          scaled(draw[factor_] / time_constant(config), tensor_at(&config.plain[slot::inertia]));
    } else {
      own.gain = draw[factor_] * b_dot_gain(config) / config.step;
    }
    return true;
  }

  void still(Stillness& at) const override { inputs(at.run).until_rate = 1e30; }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {own.until_rate * to.time, own.gain / to.torque, scaled(1 / to.momentum(), own.damping)};
  }

  void describe(const Config& config, const RunInputs&, Facts& facts) const override {
    const double factor = config.nominal[factor_];
    facts.push_back(
        {"detumble",
         shape(config).means == Means::thrusters
             ? fmt::format(
                   "within the thrusters' limits, the rate decays with a time constant of {:.3g} s",
                   time_constant(config) / factor)
             : fmt::format("B-dot damps with {:.3g} N·m·s across the field",
                           factor * b_dot_gain(config))});
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    const auto rate_of = [&](const Draw& draw) {
      return norm(make_scenario(config, draw).body().initial.rate);
    };
    if (std::ranges::all_of(probes.all,
                            [&](const Draw& draw) { return rate_of(draw) < draw[until_]; })) {
      add_warning(warnings, "detumble.until_rate",
                  "every run starts slower than this, so none detumbles. It is in rad/s; write "
                  "until_rate_deg for °/s.");
    }
    probes.check_each(warnings, [&](const Draw& draw) { return never_ends(config, draw); });
    if (shape(config).means == Means::thrusters) return;
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      // Ḃ is half a step old when it is worked out. Past a quarter turn it would spin the craft up.
      if (!(rate_of(draw) * (config.step + loop_time(config, draw)) / 2 > 1.2)) return {};
      return Warning{"simulation.step",
                     "the craft turns so far in a step that B-dot comes too late, and may spin it "
                     "up. Shorten the step."};
    });
  }

 private:
  // After Avanzini and Giulietti (2012), with the mean moment in place of the least.
  static double b_dot_gain(const Config& config) {
    const double inclination = config.nominal[config.keys().slot_of("orbit.inclination")];
    return 2 * orbit_rate(config, config.nominal) * (1 + std::sin(inclination)) *
           mean_moment(config.plain, slot::inertia);
  }

  // The hub alone must stay stable under the gain of the whole craft. The trace bounds their ratio.
  static double time_constant(const Config& config) {
    const Mass mass = mass_of(config, config.nominal);
    const Mat3<double> inverse = symmetric_inverse(mass.whole - mass.apart);
    const Mat3<double> whole = tensor_at(&config.plain[slot::inertia]);
    const double ratio =
        dot(inverse[0], whole[0]) + dot(inverse[1], whole[1]) + dot(inverse[2], whole[2]) - 2;
    return loop_time(config, config.nominal) * std::max(ratio, 4.0);
  }

  Problem never_ends(const Config& config, const Draw& draw) const {
    if (shape(config).means == Means::magnetorquers &&
        draw[until_] < 1.5 * orbit_rate(config, draw)) {
      return Warning{"detumble.until_rate",
                     fmt::format("B-dot leaves a craft turning with the field, at up to {:.2g} "
                                 "°/s, so it may never end. Raise it.",
                                 2 * kDegrees * orbit_rate(config, draw))};
    }
    const double bias = config.has("navigation")
                            ? 0
                            : norm(three_at(draw, config.keys().slot_of("sensors.gyro_bias")));
    if (draw[until_] > std::max(bias, draw[config.keys().slot_of("sensors.rate_std")] / 4))
      return {};
    return Warning{"detumble.until_rate",
                   "it is below the gyro's bias or noise, so the measured rate may never fall to "
                   "it. Raise it."};
  }

  const int until_ = declare(PhysicalKey{"detumble",
                                         "until_rate",
                                         {0},
                                         kPositive,
                                         "rad/s",
                                         "It ends, for good, once the measured ‖ω‖ is below this"}
                                 .without_default());
  const int factor_ = declare(
      {"detumble", "gain_factor", {1}, kPositive, "-", "On its gain, which follows the craft"});
};

}  // namespace

std::unique_ptr<Component> detumble(Offsets start) { return std::make_unique<Detumble>(start); }

}  // namespace koopmc::plant
