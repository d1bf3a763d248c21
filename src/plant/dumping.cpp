#include "kernels/plant/dumping.hpp"

#include "src/plant/means.hpp"
#include "src/plant/survey.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Dumping : public ComponentOf<kernels::Dumping<double>> {
  static constexpr double kWheelsShare = 0.5;  // of their torque, that a dump on thrusters may take

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "dumping"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {means_key("dumping",
                      "What unloads the wheels: magnetorquers all the time, or thrusters when a "
                      "wheel is nearly full")};
  }

  void settle(Section& root, Config& config) const override {
    if (!config.has("wheels"))
      root.refuse("dumping", "there are no `wheels` to unload. Add them, or remove this section.");
    set_shape({read_means(root, "dumping", config)}, config);
    if (const Problem problem = out_of_order(config.nominal))
      root.section("dumping").refuse("stop", problem->message);
  }

  std::vector<std::string> known_keys() const override {
    return {"dumping", "wheels.momentum_limit"};
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    if (shape(config).means == Means::magnetorquers) {
      inputs(run).gain = draw[gain_];
    } else {
      inputs(run) = {0.25 / loop_time(config, config.nominal), draw[start_], draw[stop_],
                     std::max(draw[stop_] / 4, 0.01) * smallest_wheel(config, draw),
                     kWheelsShare * run.body().axis_limits};
    }
    return true;
  }

  void still(Stillness& at) const override { inputs(at.run).gain = 0; }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {own.gain * to.time, own.start, own.stop, own.least_momentum / to.momentum(),
           (1 / to.torque) * own.limits};
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    if (shape(config).means == Means::thrusters) {
      facts.push_back({"dumping", fmt::format("the thrusters unload the wheels with up to ±{} N·m",
                                              shown(inputs(run).limits))});
    } else if (const Contest contest = contest_of(config, config.nominal, survey(config, run));
               contest.buildup > 0) {
      facts.push_back(
          {"dumping",
           fmt::format(
               "against that, the magnetorquers can take out up to {:.2g} N·m·s in an orbit",
               contest.at_limit)});
    }
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) { return out_of_order(draw); });
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (shape(config).means == Means::thrusters || draw[gain_] * loop_time(config, draw) < 1)
        return {};
      return Warning{"dumping.gain",
                     "it asks for all the momentum within a step, so the magnetorquers chatter. It "
                     "is in 1/s; try 1e-3."};
    });
    if (!config.has("orbit")) return;
    check_surveys(config, probes, warnings,
                  [&](const Draw& draw, const RunInputs& run, const std::vector<Passage>& orbit) {
                    return shape(config).means == Means::thrusters
                               ? thrusters_fall_behind(run, orbit)
                               : coils_fall_behind(config, draw, orbit);
                  });
  }

 private:
  // What an orbit builds up, and what can be taken out along that.
  struct Contest {
    double buildup;
    double at_limit;
    double across_field;  // the time for which that lies across the field, in effect
  };

  static Contest contest_of(const Config& config, const Draw& draw,
                            const std::vector<Passage>& orbit) {
    const Vec3<double> buildup = buildup_of(orbit).in_an_orbit;
    const Vec3<double> limits = three_at(draw, config.keys().slot_of("magnetorquers.dipole_limit"));
    Contest found = {norm(buildup), 0, 0};
    for (const Passage& at : orbit) {
      const Vec3<double>& field = at.felt.ambience.field;
      const Vec3<double> lever = cross(field, in_body_axes(at.attitude, normalised(buildup)));
      for (int axis = 0; axis < 3; ++axis)
        found.at_limit += at.length * limits[axis] * std::abs(lever[axis]);
      found.across_field += at.length * dot(lever, lever) / dot(field, field);
    }
    return found;
  }

  Problem coils_fall_behind(const Config& config, const Draw& draw,
                            const std::vector<Passage>& orbit) const {
    const Contest contest = contest_of(config, draw, orbit);
    if (contest.buildup > contest.at_limit) {
      return Warning{
          "dumping",
          fmt::format(
              "it can never keep up: an orbit builds up {:.2g} N·m·s, and the magnetorquers can "
              "take out {:.2g}. "
              "Raise magnetorquers.dipole_limit, or check the torques that --dry-run lists.",
              contest.buildup, contest.at_limit)};
    }
    const double swing = buildup_of(orbit).swing;
    if (swing > 2 * std::sqrt(3.0) * smallest_wheel(config, draw) + contest.at_limit / 4) {
      return Warning{
          "dumping",
          fmt::format("it can never keep up: the momentum swings by {:.2g} N·m·s within an orbit, "
                      "which the wheels and the magnetorquers together cannot take. "
                      "Check the torques that --dry-run lists.",
                      swing)};
    }
    const double level = contest.buildup / (draw[gain_] * contest.across_field);
    if (!(level > std::sqrt(3.0) * smallest_wheel(config, draw))) return {};
    return Warning{
        "dumping.gain",
        fmt::format(
            "it can never keep up: the wheels would have to hold {:.2g} N·m·s for that. Raise it.",
            level)};
  }

  Problem thrusters_fall_behind(const RunInputs& run, const std::vector<Passage>& orbit) const {
    const double mean =
        norm(buildup_of(orbit).in_an_orbit) / (orbit[0].length * static_cast<double>(orbit.size()));
    if (mean <= norm(inputs(run).limits)) return {};
    return Warning{
        "dumping",
        fmt::format("it can never keep up: the torques from outside average {:.2g} N·m, and a dump "
                    "has half of the wheels' torque. "
                    "Raise wheels.torque_limit, or check the torques that --dry-run lists.",
                    mean)};
  }

  Problem out_of_order(const Draw& draw) const {
    if (draw[stop_] < draw[start_]) return {};
    return Warning{"dumping.stop",
                   "a dump must stop below the share at which it starts. Lower it."};
  }

  static double smallest_wheel(const Config& config, const Draw& draw) {
    const double* limits = &draw[config.keys().slot_of("wheels.momentum_limit")];
    return *std::min_element(limits, std::find(limits, limits + kernels::kMaxWheels, 0));
  }

  const int gain_ = declare({"dumping",
                             "gain",
                             {1e-3},
                             kPositive,
                             "1/s",
                             "On magnetorquers: the torque for each N·m·s that the wheels hold",
                             "It acts only `with: magnetorquers`."});
  const int start_ =
      declare({"dumping",
               "start",
               {0.8},
               kFraction,
               "-",
               "On thrusters: the share of its limit at which the fullest wheel starts a dump",
               "It acts only `with: thrusters`."});
  const int stop_ = declare({"dumping",
                             "stop",
                             {0.2},
                             {0, 1},
                             "-",
                             "The share at which that ends",
                             "It acts only `with: thrusters`."});
};

}  // namespace

std::unique_ptr<Component> dumping(Offsets start) { return std::make_unique<Dumping>(start); }

}  // namespace koopmc::plant
