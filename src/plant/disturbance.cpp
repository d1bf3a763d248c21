#include "kernels/plant/disturbance.hpp"

#include "src/model/papers_values.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Disturbance : public ComponentOf<kernels::Disturbance<double>> {
  static constexpr const char* kNeeds =
      "The torque is disturbance.scale · amplitude · sin(frequency · t + phase), which is zero "
      "here. A steady one has frequency 0 and phase_deg 90.";

 public:
  using ComponentOf::ComponentOf;

  void clear_for_own_craft(Draw& fallback) const override {
    std::fill_n(&fallback[amplitude_], 3, 0);
  }

  bool is_fitted(Section& /*root*/, const Config& config) const override {
    return !config.is_always_zero(scale_) && !config.is_always_zero(amplitude_, 3);
  }

  bool fill(const Config&, const Draw& draw, const Mass&, RunInputs& run) const override {
    inputs(run) = {draw[scale_] * three_at(draw, amplitude_), three_at(draw, frequency_),
                   three_at(draw, phase_)};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {(1 / to.torque) * own.amplitude, to.time * own.frequency, own.phase};
  }

  // Its mean over the passage, so that a fast one builds nothing up.
  void push(const Config&, const RunInputs& run, Passage& at) const override {
    const Inputs& own = inputs(run);
    at.pushes.push_back({"`disturbance`", kernels::make_vec<3>([&](int i) {
                           const double half = std::max(own.frequency[i] * at.length / 2, 1e-9);
                           return own.amplitude[i] *
                                  std::sin(own.frequency[i] * at.time + own.phase[i]) *
                                  std::sin(half) / half;
                         })});
  }

  void still(Stillness& at) const override { inputs(at.run).amplitude = {}; }

  void silence(const Config&, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    for (int axis = 0; axis < 3; ++axis) {
      if (own.frequency[axis] == 0 && std::abs(std::sin(own.phase[axis])) < 1e-13)
        own.amplitude[axis] = 0;
      if (own.amplitude[axis] == 0) own.frequency[axis] = own.phase[axis] = 0;
    }
  }

  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    std::vector<Motion> found;
    for (int axis = 0; axis < 3; ++axis) {
      if (inputs(run).amplitude[axis] != 0)
        found.push_back({inputs(run).frequency[axis], frequency_});
    }
    return found;
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    for (const Requirement& one : config.requirements) {
      if (one.name != "attitude_error" && one.name != "rate_error" &&
          one.name != "pointing_error_deg")
        continue;
      probes.check_each(
          warnings, [&](const Draw& draw) { return hides_between_steps(config, draw, one); }, 0.01);
    }
    const double scale = config.nominal[scale_];
    if (!config.craft_defaults && is_another_craft(config) && is_papers(config, amplitude_) &&
        scale > 0 && std::abs(std::log2(scale)) <= 1) {
      add_lingering(warnings, "disturbance.amplitude",
                    "the paper's disturbance of 0.2 N·m still acts on this craft. Give its own");
    }
  }

  std::optional<Warning> overwhelms(const RunInputs& run, double torque) const override {
    if (!(largest_magnitude(inputs(run).amplitude) > torque)) return {};
    return Warning{
        "disturbance.amplitude",
        "the disturbance exceeds the torque, and spins the craft up. Check disturbance.amplitude."};
  }

 private:
  // At a multiple of half the loop's frequency, every step meets the sine at the same phase.
  Problem hides_between_steps(const Config& config, const Draw& draw,
                              const Requirement& requirement) const {
    const double steady = kernels::steady_steps(config.steady, config.simulation.steps);
    for (int axis = 0; axis < 3; ++axis) {
      const double half_turns = draw[frequency_ + axis] * config.step / kernels::kPi;  // in a step
      if (draw[scale_] * draw[amplitude_ + axis] == 0 || half_turns < 0.5 ||
          steady * std::abs(std::remainder(half_turns, 1)) > 1)
        continue;
      return Warning{
          requirement.key,
          fmt::format("{} is taken at the control steps, which meet disturbance.frequency at one "
                      "phase, so it can "
                      "miss that motion. Judge ape_deg or rpe_deg, which see every substep.",
                      requirement.name)};
    }
    return {};
  }

  const int scale_ = declare({"disturbance",
                              "scale",
                              {1},
                              kNonNegative,
                              "-",
                              "The torque is scale · amplitude · sin(frequency · t + phase)",
                              kNeeds},
                             slot::disturbance_scale);
  const int amplitude_ = declare({"disturbance",
                                  "amplitude",
                                  {0.1, -0.2, 0.15},
                                  kAnyNumber,
                                  "N·m",
                                  "The sine's amplitude on each body axis",
                                  kNeeds});
  const int frequency_ = declare({"disturbance",
                                  "frequency",
                                  {0.075, 0.1, 0.1},
                                  kNonNegative,
                                  "rad/s",
                                  "The sine's frequency on each body axis",
                                  kNeeds});
  const int phase_ = declare(
      {"disturbance", "phase", kZeros, kAnyNumber, "rad", "The sine's phase at t = 0", kNeeds});
};

}  // namespace

std::unique_ptr<Component> disturbance(Offsets start) {
  return std::make_unique<Disturbance>(start);
}

}  // namespace koopmc::plant
