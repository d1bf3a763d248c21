#include "kernels/plant/actuators.hpp"

#include "src/plant/tensors.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Actuators : public ComponentOf<kernels::Actuators<double>> {
  static constexpr const char* kNeedsFault =
      "A fault needs a fault.effectiveness below 1, a fault.time within simulation.duration, and a "
      "controller.";

 public:
  using ComponentOf::ComponentOf;

  void settle(Section& root, Config& config) const override {
    const double steps = std::ceil(config.largest(delay_) / config.step);
    if (steps > limits::kDelaySteps) {
      root.section("actuators")
          .refuse("delay", fmt::format("the limit is {} control steps.", limits::kDelaySteps));
    }
    config.simulation.delay_slots = static_cast<int>(steps) + 1;
  }

  // Its keys also describe the drives of the actuators that take its place.
  bool is_fitted(Section& /*root*/, const Config& config) const override {
    return config.steered().empty();
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const double substep = config.substep();
    run.body().drive = {draw[lag_] > 0 ? std::exp(-substep / 2 / draw[lag_]) : -1,
                        std::round(draw[delay_] / substep),
                        turned_axes(Vec3<double>{1, 1, 1} + three_at(draw, scale_error_),
                                    three_at(draw, misalignment_)),
                        config.step_at(draw[fault_time_]), three_at(draw, effectiveness_)};
    return true;
  }

  void still(Stillness& at) const override { at.settle(at.run.body().drive.fault_step); }

  void silence(const Config& config, Acting& acting) const override {
    kernels::DriveErrors<double>& own = acting.run.body().drive;
    const double last_step = config.simulation.steps - 1;
    const bool faultless =
        std::ranges::all_of(own.effectiveness.at, [](double share) { return share == 1; });
    if (faultless || own.fault_step >= last_step) {
      own.fault_step = last_step;
      own.effectiveness = {1, 1, 1};
    }
    if (!config.has_control()) own = {};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    const double substep = config.substep();
    const auto coarse_delay = [&](const Draw& draw) -> Problem {
      const double delay = draw[delay_];
      if (std::abs(std::remainder(delay, substep)) <= 0.25 * delay) return {};
      return Warning{
          "actuators.delay",
          fmt::format("it is rounded to a substep of {:g} s, which is coarse beside {:.3g} s. Set "
                      "simulation.substeps to {:.0f} or more.",
                      substep, delay,
                      std::ceil(5 * config.step / std::max(delay, config.nominal[delay_])))};
    };
    if (config.largest(delay_) >= substep / 2)  // a shorter one is inert
      probes.check_each(warnings, coarse_delay, share_that_matters(config, delay_));
    // Runge-Kutta gives the old torque a sixth of the first substep, however short the lag.
    const auto short_lag = [&](const Draw& draw) -> Problem {
      const double lag = draw[lag_];
      if (lag == 0 || lag >= substep / 6) return {};
      return Warning{
          "actuators.lag",
          fmt::format("{:.3g} s acts as {:.3g} s, a sixth of a substep. Set simulation.substeps to "
                      "{:.0f} or more, or leave the lag out.",
                      lag, substep / 6, std::ceil(config.step / lag / 4))};
    };
    probes.check_each(warnings, short_lag, share_that_matters(config, lag_));
  }

  std::optional<Warning> destabilises(const Config& config, const Draw& draw) const override {
    const int late = draw[delay_] >= draw[lag_] ? delay_ : lag_;
    if (draw[late] <= 2 * config.step) return {};
    const std::string key = config.keys().at(late).path();
    return Warning{
        key, fmt::format("the torque came too late for the loop. Lower {}, or raise input_weight.",
                         key)};
  }

 private:
  // A range that reaches down to zero always has some draws that a substep cannot resolve.
  static double share_that_matters(const Config& config, int slot) {
    const bool is_listed = std::ranges::any_of(config.factors, [&](const Factor& factor) {
      return factor.slot == slot && !factor.options.empty();
    });
    return is_listed ? 0 : 1.0 / 3;
  }

  const int lag_ = declare({"actuators",
                            "lag",
                            {0},
                            kNonNegative,
                            "s",
                            "The time constant of the torque's first-order lag"});
  const int delay_ =
      declare({"actuators",
               "delay",
               {0},
               kNonNegative,
               "s",
               "The dead time from a command to its torque, rounded to a substep",
               "It needs a controller, and is rounded to a substep of {substep:g} s. "
               "Raise simulation.substeps."});
  const int scale_error_ = declare({"actuators",
                                    "scale_error",
                                    kZeros,
                                    {-1},
                                    "-",
                                    "The relative error in the torque of each axis"});
  const int misalignment_ = declare({"actuators", "misalignment", kZeros, kAnyNumber, "rad",
                                     "A rotation vector that turns the torque"});
  const int fault_time_ =
      declare({"fault", "time", {0}, kNonNegative, "s", "When the fault begins", kNeedsFault});
  const int effectiveness_ =
      declare({"fault",
               "effectiveness",
               kOnes,
               {0, 1},
               "-",
               "The share of its torque that each axis delivers from then on",
               kNeedsFault});
};

}  // namespace

std::unique_ptr<Component> actuators(Offsets start) { return std::make_unique<Actuators>(start); }

}  // namespace koopmc::plant
