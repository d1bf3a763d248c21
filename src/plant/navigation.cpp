#include "kernels/plant/navigation.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Navigation : public ComponentOf<kernels::Navigation<double>> {
  // Of an angle, in rad. A filter that trusts anything without limit stops listening.
  static constexpr double kLeastNoise = 1e-9;

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "navigation"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {choice_key("navigation.filter", {"mekf"},
                       "A multiplicative Kalman filter of the attitude and the gyro's bias, for "
                       "every controller")};
  }

  // What it assumes becomes part of the configuration, so that one run can be flown again alone.
  void settle(Section& root, Config& config) const override {
    const auto slot_of = [&](const char* name) {
      return config.keys().slot_of(std::string("sensors.") + name);
    };
    Draw typical = config.nominal;
    for (const int slot : config.cases.slots) {
      if (config.keys().at(slot).section == "sensors")
        typical[slot] = config.root_mean_square(slot);
    }
    const auto spread = [&](const char* name) {
      return largest_magnitude(
          kernels::make_vec<3>([&](int i) { return config.root_mean_square(slot_of(name) + i); }));
    };
    Draw assumed = config.nominal;
    store(attitude_noise(config, typical), &assumed[attitude_std_]);
    assumed[rate_std_] = typical[slot_of("rate_std")];
    assumed[walk_] = typical[slot_of("gyro_random_walk")];
    assumed[bias_std_] = spread("gyro_bias");
    assumed[scale_std_] = spread("gyro_scale_error");
    for (const PhysicalKey& key : keys()) {
      if (root.resolved["navigation"].contains(key.name)) continue;
      for (Draw* draw : {&config.nominal, &config.fallback})
        std::copy_n(&assumed[key.slot], key.width(), &draw->at(key.slot));
      root.resolved["navigation"][key.name] = quantity_json(key, &assumed[key.slot]);
    }
    // In the order in which they are read back.
    Json ordered;
    for (const PhysicalKey& key : keys()) ordered[key.name] = root.resolved["navigation"][key.name];
    ordered.update(root.resolved["navigation"]);
    root.resolved["navigation"] = std::move(ordered);
    const double delay = is_tagged(root.resolved) ? config.largest(slot_of("attitude_delay")) : 0;
    set_shape({config.is_always_zero(scale_std_) ? 6 : 9, static_cast<int>(config.step_at(delay)),
               config.has("thrusters")},
              config);
  }

  std::vector<std::string> known_keys() const override {
    return {"navigation", "sensors.attitude_delay"};
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const auto variance = [](double angle) { return angle * angle + kLeastNoise * kLeastNoise; };
    const double delay =
        shape(config).longest_delay > 0 ? draw[config.keys().slot_of("sensors.attitude_delay")] : 0;
    inputs(run) = {
        kernels::make_vec<3>([&](int i) { return variance(2 * draw[attitude_std_ + i]); }),
        variance(draw[rate_std_] * config.step),
        draw[walk_] * draw[walk_] * config.step,
        draw[bias_std_] * draw[bias_std_],
        draw[scale_std_] * draw[scale_std_],
        config.step_at(delay) + 0.0};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    inputs(run).walk_variance *= to.time * to.time;
    inputs(run).bias_variance *= to.time * to.time;
  }

  // Farrenkopf's steady state, just after a sample.
  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    const Inputs& own = inputs(run);
    const double steps = std::max(
        std::round(config.nominal[config.keys().slot_of("sensors.attitude_period")] / config.step),
        1.0);
    const Vec3<double> steady = kernels::make_vec<3>([&](int axis) {
      const double sample = own.sample_variance[axis];
      const double noise = own.turn_variance * steps / sample;
      const double walk =
          own.walk_variance * config.step * config.step * std::pow(steps, 3) / sample;
      const double gamma = std::sqrt(1 + noise / 4 + walk / 48);
      const double zeta = gamma + std::sqrt(walk) / 4 +
                          std::sqrt(2 * gamma * std::sqrt(walk) + noise + walk / 3) / 2;
      return 3600 * kDegrees * std::sqrt(sample * (1 - 1 / (zeta * zeta)));
    });
    facts.push_back(
        {"navigation",
         fmt::format("with the noise that it assumes, its error settles at {} arcseconds (1σ)",
                     shown(steady))});
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    const bool has_bias = !config.is_always_zero(config.keys().slot_of("sensors.gyro_bias"), 3) ||
                          !config.is_always_zero(config.keys().slot_of("sensors.gyro_random_walk"));
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (!has_bias || draw[bias_std_] + draw[walk_] > 0) return {};
      return Warning{
          "navigation.gyro_bias_std",
          "the filter takes the gyro to have no bias, and so never learns it. Remove this key."};
    });
  }

 private:
  static bool is_tagged(const Json& resolved) {
    return resolved.at("sensors").value("attitude_time_tagged", true);
  }

  static PhysicalKey assumption(const char* name, std::size_t width, const char* unit,
                                const char* help) {
    return PhysicalKey{"navigation", name, std::vector<double>(width), kNonNegative, unit, help}
        .without_default()
        .optional()
        .even_if_idle();
  }

  const int attitude_std_ =
      declare(assumption("attitude_std", 3, "-",
                         "The noise that the filter assumes. This and the next two are the median "
                         "of `sensors` unless they are given"));
  const int rate_std_ =
      declare(assumption("rate_std", 1, "rad/s", "The gyro's noise that it assumes"));
  const int walk_ = declare(
      assumption("gyro_random_walk", 1, "rad/s/√s", "The walk of the bias that it assumes"));
  const int bias_std_ = declare(assumption(
      "gyro_bias_std", 1, "rad/s",
      "Its doubt of the bias at t = 0; the RMS of `sensors.gyro_bias` unless it is given"));
  const int scale_std_ = declare(assumption("gyro_scale_std", 1, "-",
                                            "The scale error that it allows for; the RMS of "
                                            "`sensors.gyro_scale_error` unless it is given"));
};

}  // namespace

std::unique_ptr<Component> navigation(Offsets start) { return std::make_unique<Navigation>(start); }

}  // namespace koopmc::plant
