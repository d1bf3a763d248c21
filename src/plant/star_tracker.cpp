#include "kernels/plant/star_tracker.hpp"

#include "src/model/scenario.hpp"
#include "src/plant/survey.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class StarTracker : public ComponentOf<kernels::StarTracker<double>> {
 public:
  using ComponentOf::ComponentOf;

  Keys plain_keys(const Config& /*config*/) const override {
    Key tagged = flag_key("sensors.attitude_time_tagged", true,
                          "Whether a late sample is carried forward from when it was taken, or is "
                          "taken for a present one");
    tagged.read = [read = tagged.read](Section& section, const std::string& name) {
      read(section, name);
      if (section.resolved.at(name) == false && !section.find("attitude_delay"))
        section.refuse(name, "it acts only on an attitude_delay. Give that, or remove this key.");
    };
    return {tagged};
  }

  void read_section(Section& section, const std::string& name, Config& config) const override {
    Component::read_section(section, name, config);
    if (name == "sensors") read_within(section, name, "tracker", config);
  }

  void settle(Section& root, Config& config) const override {
    const double steps = config.step_at(config.largest(delay_));
    if (steps > limits::kDelaySteps) {
      root.section("sensors").refuse(
          "attitude_delay", fmt::format("the limit is {} control steps.", limits::kDelaySteps));
    }
    Section tracker = root.section("sensors").section("tracker");
    const bool shuns_sun = !config.is_always_zero(exclusion_);
    const char* exclusion = tracker.find("sun_exclusion") ? "sun_exclusion" : "sun_exclusion_deg";
    if (shuns_sun && !config.has("environment"))
      tracker.refuse(exclusion, "there is no Sun without an `orbit`. Add one, with its `epoch`.");
    if (shuns_sun && !tracker.find("boresight") && !config.varies(config.keys().at(boresight_)))
      tracker.refuse("boresight", "it must be given, since the Sun is to stay away from it.");
    if (!shuns_sun && tracker.find("boresight")) {
      add_warning(config.warnings, "sensors.tracker.boresight",
                  "it acts only with a sun_exclusion_deg. Give that, or remove this key.");
    }
    set_shape({static_cast<int>(steps) + 1, root.resolved["sensors"]["attitude_time_tagged"],
               shuns_sun || config.changes(config.keys().at(fastest_)), config.has("navigation")},
              config);
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    inputs(run) = {
        std::clamp<double>(std::round(draw[period_] / config.step), 1, config.simulation.steps),
        config.step_at(draw[delay_]) + 0.0,
        draw[exclusion_] > 0 ? normalised(three_at(draw, boresight_)) : Vec3<double>{},
        std::cos(draw[exclusion_]), draw[fastest_]};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override { inputs(run).fastest *= to.time; }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    facts.push_back(
        {"sensors",
         fmt::format("the star tracker gives a sample every {:g} s, {:g} s late",
                     inputs(run).period * config.step, inputs(run).delay * config.step)});
    if (config.nominal[exclusion_] > 0) {
      facts.push_back({"sensors.tracker",
                       fmt::format("at the last goal, the Sun blinds it for {:.0f}% of an orbit",
                                   100 * share_in_glare(config, run))});
    }
  }

  // It is never blind.
  void still(Stillness& at) const override {
    Inputs& own = inputs(at.run);
    own.boresight = {};
    own.glare = 1;
    own.fastest = HUGE_VAL;
    at.period = static_cast<int>(own.period);
  }

  void silence(const Config& config, Acting& acting) const override {
    if (!sensors_matter(config)) inputs(acting.run) = {};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (draw[fastest_] < 0.9 || draw[fastest_] >= limits::kMagnitude) return {};
      return Warning{"sensors.tracker.max_rate",
                     "no tracker follows 50°/s. It is in rad/s; write max_rate_deg for °/s."};
    });
    if (config.nominal[exclusion_] > 0 &&
        share_in_glare(config, make_scenario(config, config.nominal)) == 1) {
      add_warning(warnings, "sensors.tracker.boresight",
                  "at the last goal the Sun blinds the tracker all the time, so the craft flies on "
                  "its gyro. Point it elsewhere.");
    }
    for (const int slot : {period_, delay_}) {
      probes.check_each(warnings, [&](const Draw& draw) -> Problem {
        const double steps = draw[slot] / config.step;
        const double flown =
            slot == period_ ? std::max(std::round(steps), 1.0) : std::ceil(steps - 1e-9);
        if (steps == 0 || std::abs(flown - steps) < 0.15 * steps) return {};
        return Warning{
            config.keys().at(slot).path(),
            fmt::format("{:.3g} s acts as {:g} s, a whole number of control steps. Shorten "
                        "simulation.step, or give such a number.",
                        draw[slot], flown * config.step)};
      });
    }
  }

  std::optional<Warning> destabilises(const Config& config, const Draw& draw) const override {
    if (shape(config).tagged || draw[delay_] <= 2 * config.step) return {};
    return Warning{"sensors.attitude_delay",
                   "the attitude came too late for the loop. Lower sensors.attitude_delay, or set "
                   "attitude_time_tagged."};
  }

 private:
  double share_in_glare(const Config& config, const RunInputs& run) const {
    const std::vector<Passage> orbit = survey(config, run);
    return static_cast<double>(std::ranges::count_if(
               orbit,
               [&](const Passage& at) {
                 return dot(inputs(run).boresight, at.felt.ambience.sun) > inputs(run).glare;
               })) /
           static_cast<double>(orbit.size());
  }

  const int period_ = declare(PhysicalKey{
      "sensors",
      "attitude_period",
      {0},
      kNonNegative,
      "s",
      "Between a star tracker's samples, rounded to a step. The gyro carries the attitude forward",
      "It needs a controller, and is rounded to a control step."}
                                  .even_if_idle());
  const int delay_ = declare({"sensors",
                              "attitude_delay",
                              {0},
                              kNonNegative,
                              "s",
                              "Until a sample arrives, rounded up to a step",
                              "It needs a controller, and is rounded up to a control step."});
  const int boresight_ = declare(PhysicalKey{"sensors.tracker",
                                             "boresight",
                                             {0, 0, 1},
                                             kAnyNumber,
                                             "-",
                                             "Where the star tracker looks, in body axes",
                                             "It needs a sun_exclusion_deg."}
                                     .as(Form::direction)
                                     .without_default()
                                     .optional());
  const int exclusion_ = declare(
      PhysicalKey{"sensors.tracker",
                  "sun_exclusion",
                  {0},
                  {0, kernels::kPi},
                  "rad",
                  "It is blind while the Sun is this near to its boresight, in the shadow too"}
          .optional());
  const int fastest_ = declare(PhysicalKey{"sensors.tracker",
                                           "max_rate",
                                           {limits::kMagnitude},
                                           kPositive,
                                           "rad/s",
                                           "It is blind while the craft turns faster than this"}
                                   .without_default()
                                   .optional());
};

}  // namespace

std::unique_ptr<Component> star_tracker(Offsets start) {
  return std::make_unique<StarTracker>(start);
}

}  // namespace koopmc::plant
