#include "kernels/plant/environment.hpp"

#include <fmt/ranges.h>

#include "src/plant/ephemeris.hpp"
#include "src/plant/igrf.hpp"
#include "src/plant/survey.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Environment : public ComponentOf<kernels::Environment<double>> {
  using Kernel = kernels::Environment<double>;
  static constexpr double kKnotSeconds = 16;  // the cubic then misses the field by under 1e-6 of it
  static constexpr const char* kNeedsSurfaces = "It acts only on `surfaces`.";

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "environment"; }

  // An orbit that says where it lies has a Sun, for a replay and a tracker to see.
  bool is_chosen(const Node& document) const override {
    const auto names = [&](const char* path) {
      return is_written(document, path) || is_written(document, std::string(path) + "_deg");
    };
    return names("environment") ||
           (names("orbit") &&
            std::ranges::any_of(
                std::array{"orbit.altitude", "orbit.inclination", "orbit.node",
                           "orbit.latitude_argument", "orbit.epoch", "orbit.days_later",
                           "sensors.tracker.sun_exclusion", "surfaces"},
                names));
  }

  Keys plain_keys(const Config& /*config*/) const override {
    return {choice_key("environment.magnetic_field", {"none", "igrf", "dipole"},
                       "The Earth's field: IGRF-14, or only its tilted dipole")};
  }

  void read(Section& root, Config& config) const override {
    if (!config.has("orbit"))
      root.refuse(
          "environment",
          "it lies along an orbit. Add one, as `orbit: {altitude: 550e3, inclination_deg: 97.6}`.");
    Component::read(root, config);
  }

  void settle(Section& root, Config& config) const override {
    const Json& field = root.resolved["environment"]["magnetic_field"];
    set_shape({field == "igrf" ? igrf::kDegree : (field == "dipole" ? 1 : 0),
               std::max(static_cast<int>(kKnotSeconds / config.step), 1)},
              config);
    config.simulation.has_environment = true;
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const double days = day_of(config, draw);
    const double rate = orbit_rate(config, draw);
    const double radius = orbit_radius(config, draw);
    const double interval = knot_interval(config);
    const auto by_knots = [&](DailyPhase phase) {
      return DailyPhase{phase.start, phase.pace * interval / earth::kDay};
    };
    inputs(run) = {to_body_axes(equatorial_frame(config, draw)),
                   {0, rate * interval / (2 * kernels::kPi)},
                   by_knots(sidereal_angle(days)),
                   by_knots(mean_longitude(days)),
                   by_knots(mean_anomaly(days)),
                   obliquity(days),
                   rate * radius,
                   2 * kernels::kPi * earth::kTurnsInADay / earth::kDay * radius,
                   std::sqrt(1 - std::pow(earth::kRadius / radius, 2))};
    igrf::harmonics(year_of(days), radius, shape(config).degree, items(run));
    return radius > earth::kRadius;
  }

  void locate(const Config& config, const RunInputs& run, Passage& at) const override {
    Kernel::unpack(
        Kernel::knot_at(inputs(run), shape(config).degree, at.time / knot_interval(config)),
        at.inertial);
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    const std::vector<Passage> orbit = survey(config, run);
    const double period = 2 * kernels::kPi / orbit_rate(config, config.nominal);
    const double beta = -std::asin(Kernel::knot_at(inputs(run), 0, 0)[4]);
    const double eclipse =
        std::acos(std::min(inputs(run).limb / std::cos(beta), 1.0)) / kernels::kPi;
    facts.push_back(
        {"orbit",
         fmt::format("it is {:.0f} km high and takes {:.0f} s. In {:.2f} the Sun is {:.1f}° from "
                     "its plane, {}",
                     (orbit_radius(config, config.nominal) - earth::kRadius) / 1e3, period,
                     year_of(day_of(config, config.nominal)), kDegrees * beta,
                     eclipse > 0 ? fmt::format("and an eclipse lasts {:.0f} s, or {:.1f}% of it",
                                               eclipse * period, 100 * eclipse)
                                 : "and there is no eclipse")});
    if (shape(config).degree > 0) {
      const auto strength = [](const Passage& at) {
        return 1e6 * norm(at.inertial.ambience.field);
      };
      const auto [least, most] = std::ranges::minmax(orbit, {}, strength);
      facts.push_back({"environment", fmt::format("the field is {:.3g} to {:.3g} µT",
                                                  strength(least), strength(most))});
    }
    std::vector<std::string> torques;
    for (const auto& [source, peak] : peak_torques(orbit))
      torques.push_back(fmt::format("{:.2g} N·m from {}", peak, source));
    if (torques.empty()) return;
    const Buildup buildup = buildup_of(orbit);
    facts.push_back({"environment", fmt::format("at the last goal, the torques reach {}",
                                                fmt::join(torques, ", "))});
    facts.push_back(
        {"environment",
         fmt::format("they build up {:.2g} N·m·s of momentum in an orbit, with a swing of {:.2g}",
                     norm(buildup.in_an_orbit), buildup.swing)});
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) { return too_thick(config, draw); });
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (draw[pressure_] < 5e-5) return {};
      return Warning{"environment.solar_pressure",
                     "sunlight presses with 4.56e-6 N/m² at the Earth. Give it in N/m², and not in "
                     "W/m² or µN/m²."};
    });
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      const double year = year_of(day_of(config, draw));
      if (shape(config).degree == 0 || (year >= igrf::kFirstYear && year <= igrf::kLastYear))
        return {};
      return Warning{"orbit.epoch",
                     fmt::format("the field is known from {:g} to {:g}, and is extrapolated to "
                                 "{:.0f}. Expect 0.3% more error for each five years.",
                                 igrf::kFirstYear, igrf::kLastYear, std::floor(year))};
    });
    if (config.step * orbit_rate(config, config.nominal) > 0.15) {
      add_warning(warnings, "simulation.step",
                  "the environment is worked out once in a step at most, and the craft moves too "
                  "far for that. Keep it below a fortieth of the orbit.");
    }
    if (!config.has_control()) return;
    check_surveys(
        config, probes, warnings,
        [&](const Draw&, const RunInputs& run, const std::vector<Passage>& orbit) -> Problem {
          for (const auto& [source, peak] : peak_torques(orbit)) {
            if (peak <= norm(run.body().axis_limits) || source == "`disturbance`") continue;
            return Warning{source == kGravityGradient
                               ? "orbit"
                               : (source == "spacecraft.dipole" ? source : "surfaces"),
                           fmt::format("the torque from {} reaches {:.2g} N·m, which is more than "
                                       "the controllers have. Check its units.",
                                       source, peak)};
          }
          return {};
        });
  }

  std::optional<Warning> why_no_body(const Config& config, const Draw& draw,
                                     const Mass&) const override {
    if (orbit_radius(config, draw) > earth::kRadius) return {};
    return Warning{"orbit.period",
                   "the orbit lies within the Earth. Narrow orbit.period, or give orbit.altitude."};
  }

 private:
  int item_count(const Config& config) const override {
    return kernels::harmonics_up_to(shape(config).degree);
  }
  double knot_interval(const Config& config) const { return shape(config).stride * config.step; }

  // The bound is ten times or more the density at solar maximum, at any height.
  Problem too_thick(const Config& config, const Draw& draw) const {
    const double kilometres = (orbit_radius(config, draw) - earth::kRadius) / 1e3;
    if (draw[density_] <=
        1e-5 * std::exp((100 - kilometres) / 15) + 1e-8 * std::exp((200 - kilometres) / 70) + 1e-12)
      return {};
    return Warning{"environment.density",
                   fmt::format("the air is never so thick at {:.0f} km. Give it in kg/m³: at 550 "
                               "km it is about 3e-13.",
                               kilometres)};
  }

  const int density_ = declare({"environment",
                                "density",
                                {0},
                                kNonNegative,
                                "kg/m³",
                                "Of the air, which turns with the Earth",
                                kNeedsSurfaces});
  [[maybe_unused]] const int drag_ =
      declare(PhysicalKey{"environment",
                          "drag_coefficient",
                          {2.2},
                          {0, 10},
                          "-",
                          "C_d of every surface",
                          "It needs `surfaces` and an environment.density."});
  const int pressure_ = declare({"environment",
                                 "solar_pressure",
                                 {0},
                                 kNonNegative,
                                 "N/m²",
                                 "Of sunlight, which is 4.56e-6 at the Earth",
                                 kNeedsSurfaces});
};

}  // namespace

std::unique_ptr<Component> environment(Offsets start) {
  return std::make_unique<Environment>(start);
}

}  // namespace koopmc::plant
