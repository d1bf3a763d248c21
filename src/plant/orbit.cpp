#include "kernels/plant/orbit.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Orbit : public ComponentOf<kernels::Orbit<double>> {
 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "orbit"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {flag_key("orbit.gravity_gradient", true, "Whether the gravity gradient's torque acts")};
  }

  // Nothing else feels its surroundings.
  bool is_fitted(Section& root, const Config&) const override {
    return root.resolved["orbit"]["gravity_gradient"];
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    if ((config.simulation.fitted & bit()) == 0) return true;
    const double rate = 2 * kernels::kPi / draw[period_];
    const Mat3<double> later = stretched(mass.whole, mass.later_scale);
    // An isotropic part gives no torque, but would give rounding errors.
    const auto gradient = [&](const Mat3<double>& inertia) {
      return scaled(3 * rate * rate, inertia - isotropic(inertia[0][0]));
    };
    inputs(run) = {rate, gradient(mass.whole),
                   config.step_at(nearly_equal(later, mass.whole) ? HUGE_VAL : mass.change_time),
                   gradient(later)};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {own.rate * to.time, scaled(1 / to.torque, own.gradient), own.change_step,
           scaled(1 / to.torque, own.new_gradient)};
  }

  void describe(const Config& config, const RunInputs&, Facts& facts) const override {
    facts.push_back(
        {"orbit",
         fmt::format("its frame turns at {:.4g} °/s, and the run covers {:.3g}% of it",
                     360 / config.nominal[period_],
                     100 * config.simulation.steps * config.step / config.nominal[period_])});
  }

  // The inertias are compared already, so only the rate is left.
  void silence(const Config&, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    const double rounding = 3e-13 * own.rate * own.rate * acting.run.body().inertia[0][0];
    bool pulls = false;
    for (int row = 0; row < 3; ++row)
      pulls = pulls || norm(own.gradient[row]) + norm(own.new_gradient[row]) > rounding;
    own = {pulls ? own.rate : 0, {}, 0, {}};
  }

  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    return {{2 * inputs(run).rate, period_}};
  }

  void review(const Config&, const Probes& probes, Warnings& warnings) const override {
    constexpr double kShortest = 5060;  // s, at the Earth's surface
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (draw[period_] >= kShortest) return {};
      return Warning{"orbit.period",
                     fmt::format("no orbit of the Earth takes {:g} s, or anything under {:g} s. "
                                 "Give it in seconds: a low one takes 5500.",
                                 draw[period_], kShortest)};
    });
  }

 private:
  const int period_ = declare(PhysicalKey{"orbit",
                                          "period",
                                          {0},
                                          kPositive,
                                          "s",
                                          "The period of a circular orbit",
                                          "It needs the gravity gradient on a craft whose moments "
                                          "differ, or a goal with `frame: orbit`."}
                                  .without_default());
};

}  // namespace

std::unique_ptr<Component> orbit(Offsets start) { return std::make_unique<Orbit>(start); }

}  // namespace koopmc::plant
