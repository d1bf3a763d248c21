#include "kernels/plant/flexible.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Flexible : public ComponentOf<kernels::Flexible<double>> {
  struct Slots {
    int frequency;
    int damping;
    int coupling;
  };

 public:
  explicit Flexible(Offsets start) : ComponentOf(start) {
    for (int mode = 0; mode < kernels::kMaxModes; ++mode) {
      const std::string section = fmt::format("flexible.{}", mode);
      const std::string needs = fmt::format("A mode needs a {}.coupling.", section);
      modes_.push_back(
          {declare(
               {section,
                "frequency",
                {1},
                kPositive,
                "rad/s",
                "Ω of a mode; `flexible` lists up to three. Times the substep it must be 0.5 or "
                "less",
                needs}),
           declare({section, "damping", {0.005}, {0, 1}, "-", "ζ, its damping ratio", needs}),
           declare(
               {section, "coupling", kZeros, kAnyNumber, "√kg·m",
                "δ, how strongly the mode is coupled to each axis; δ² is the inertia that flexes",
                needs})});
    }
  }

  void read(Section& root, Config& config) const override {
    const std::vector<Field> modes = root.items("flexible");
    if (modes.size() > modes_.size())
      root.refuse("flexible", fmt::format("the limit is {} modes.", modes_.size()));
    Json resolved = Json::array();
    for (const Field& mode : modes) {
      Section section(mode);
      read_section(section, fmt::format("flexible.{}", resolved.size()), config);
      resolved.push_back(section.finish());
    }
    root.resolved["flexible"] = resolved;
  }

  void settle(Section& root, Config& config) const override {
    for (const Slots& mode : modes_) {
      // Runge-Kutta damps a mode by less than 1% a cycle up to half a radian a substep.
      const double frequency = config.nominal[mode.frequency];
      const double needed = std::ceil(2 * frequency * config.step);
      if (config.changes(config.keys().at(mode.coupling)) && needed > config.simulation.substeps) {
        root.refuse("flexible",
                    fmt::format("a mode of {:g} rad/s needs simulation.substeps of {:g} or more.",
                                frequency, needed));
      }
    }
  }

  void add_mass(const Config&, const Draw& draw, Mass& mass) const override {
    for (const Slots& mode : modes_) mass.apart = mass.apart + outer(three_at(draw, mode.coupling));
  }

  bool fill(const Config&, const Draw& draw, const Mass& mass, RunInputs& run) const override {
    for (int m = 0; m < kernels::kMaxModes; ++m) {
      const double frequency = draw[modes_[m].frequency];
      const Vec3<double> coupling = three_at(draw, modes_[m].coupling);
      if (norm(coupling) == 0) continue;
      inputs(run).modes[m] = {frequency * frequency, 2 * draw[modes_[m].damping] * frequency,
                              coupling};
      inputs(run).speeds[m] = -dot(coupling, mass.jolt);
    }
    return true;
  }

  void still(Stillness& at) const override { inputs(at.run).speeds = {}; }

  void convert(const Units& to, RunInputs& run) const override {
    inputs(run).speeds = (to.time / std::sqrt(to.inertia())) * inputs(run).speeds;
    for (auto& mode : inputs(run).modes.at) {
      mode = {mode.stiffness * to.time * to.time, mode.damping * to.time,
              (1 / std::sqrt(to.inertia())) * mode.coupling};
    }
  }

  // Half a radian a substep, since a mode's damping matters.
  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    std::vector<Motion> found;
    for (int m = 0; m < kernels::kMaxModes; ++m) {
      const auto& mode = inputs(run).modes[m];
      const double stiffening =
          1 + dot(mode.coupling, times(run.body().inverse_inertia, mode.coupling));
      found.push_back({std::max(std::sqrt(mode.stiffness * std::max(stiffening, 4.0)),
                                mode.damping * stiffening),
                       modes_[m].frequency});
    }
    return found;
  }

  std::optional<Warning> why_no_body(const Config&, const Draw&, const Mass& mass) const override {
    if (!is_rigid_body(mass.whole)) return {};
    return Warning{"flexible",
                   "the modes' coupling exceeds the craft's inertia. Lower flexible.coupling."};
  }

 private:
  std::vector<Slots> modes_;
};

}  // namespace

std::unique_ptr<Component> flexible(Offsets start) { return std::make_unique<Flexible>(start); }

}  // namespace koopmc::plant
