#include "kernels/plant/star_tracker.hpp"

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

  void settle(Section& root, Config& config) const override {
    const double steps = config.step_at(config.largest(delay_));
    if (steps > limits::kDelaySteps) {
      root.section("sensors").refuse(
          "attitude_delay", fmt::format("the limit is {} control steps.", limits::kDelaySteps));
    }
    set_shape({static_cast<int>(steps) + 1, root.resolved["sensors"]["attitude_time_tagged"]},
              config);
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    inputs(run) = {
        std::clamp<double>(std::round(draw[period_] / config.step), 1, config.simulation.steps),
        config.step_at(draw[delay_]) + 0.0};
    return true;
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    facts.push_back(
        {"sensors",
         fmt::format("the star tracker gives a sample every {:g} s, {:g} s late",
                     inputs(run).period * config.step, inputs(run).delay * config.step)});
  }

  void silence(const Config& config, Acting& acting) const override {
    if (!config.has_control()) inputs(acting.run) = {};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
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
};

}  // namespace

std::unique_ptr<Component> star_tracker(Offsets start) {
  return std::make_unique<StarTracker>(start);
}

}  // namespace koopmc::plant
