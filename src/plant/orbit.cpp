#include "kernels/plant/orbit.hpp"

#include "src/plant/ephemeris.hpp"
#include "src/plant/survey.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Orbit : public ComponentOf<kernels::Orbit<double>> {
  static constexpr const char* kFirstEpoch = "2025-01-01T00:00:00";
  static constexpr const char* kNeedsSky =
      "It needs an `environment`, or a goal with `frame: equatorial` or `sun`.";
  static constexpr const char* kNeedsPull =
      "It needs the gravity gradient on a craft whose moments differ, or a goal with `frame: "
      "orbit`.";

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "orbit"; }

  Keys plain_keys(const Config& /*config*/) const override {
    const auto read_epoch = [](Section& section, const std::string& name) {
      if (section.find(name)) section.text(name, "");
    };
    return {{"orbit.epoch", kFirstEpoch, "When t = 0 is, in UTC", read_epoch},
            flag_key("orbit.gravity_gradient", true, "Whether the gravity gradient's torque acts")};
  }

  void read(Section& root, Config& config) const override {
    Section section = root.section("orbit");
    if (const std::optional<Field> altitude = section.find("altitude");
        altitude && altitude->is(Node::Kind::scalar)) {
      const double given = altitude->number(kAnyNumber);
      if (given > 0 && given < kLowest)
        altitude->refuse(
            fmt::format("no orbit is {0:g} m high. Give it in metres, as {0:g}e3.", given));
    }
    Component::read(root, config);
    const std::optional<double> epoch =
        parse_epoch(root.resolved["orbit"].value("epoch", kFirstEpoch));
    if (!epoch || year_of(*epoch) < 1957 || year_of(*epoch) > 2100)
      section.refuse("epoch", "give a date from 1957 to 2099 in UTC, as 2027-03-21T12:00:00.");
    config.epoch = epoch.value_or(0);
  }

  void settle(Section& root, Config& config) const override {
    Section section = root.section("orbit");
    const auto is_given = [&](int slot) {
      return section.find(config.keys().at(slot).name) || config.varies(slot);
    };
    if (is_given(period_) && is_given(altitude_))
      section.refuse("altitude", "orbit.period is given too. Keep one.");
    if (!section.find("period") && !section.find("altitude"))
      section.refuse("period", "it must be given, in s, or else the `altitude`, in m.");
    if (config.has("environment") && is_given(period_) && config.nominal[period_] < kShortest)
      section.refuse("period", too_short(config.nominal[period_]));
  }

  // Nothing else feels its surroundings.
  bool is_fitted(Section& root, const Config&) const override {
    return root.resolved["orbit"]["gravity_gradient"];
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    const double rate = inputs(run).rate = orbit_rate(config, draw);
    if ((config.simulation.fitted & bit()) == 0) return true;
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

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    const double period = 2 * kernels::kPi / inputs(run).rate;
    const double orbits = config.simulation.steps * config.step / period;
    facts.push_back(
        {"orbit", fmt::format("its frame turns at {:.4g} °/s, and the run covers {}", 360 / period,
                              orbits < 2 ? fmt::format("{:.3g}% of it", 100 * orbits)
                                         : fmt::format("{:.3g} orbits", orbits))});
  }

  void locate(const Config&, const RunInputs& run, Passage& at) const override {
    const double angle = 2 * kernels::kPi * at.time;
    at.inertial.nadir = {-std::sin(angle), 0, std::cos(angle)};
    at.time = angle / inputs(run).rate;
    at.length *= 2 * kernels::kPi / inputs(run).rate;
  }

  void push(const Config&, const RunInputs& run, Passage& at) const override {
    at.pushes.push_back(
        {kGravityGradient, cross(at.felt.nadir, times(inputs(run).gradient, at.felt.nadir))});
  }

  // The inertias are compared already, so only the rate is left.
  void still(Stillness& at) const override { at.settle(inputs(at.run).change_step); }

  void silence(const Config&, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    const double rounding = 3e-13 * own.rate * own.rate * acting.run.body().inertia[0][0];
    bool pulls = false;
    for (int row = 0; row < 3; ++row)
      pulls = pulls || norm(own.gradient[row]) + norm(own.new_gradient[row]) > rounding;
    own = {pulls ? own.rate : 0, {}, 0, {}};
  }

  std::vector<Motion> motions(const Config& config, const RunInputs& run) const override {
    if ((config.simulation.fitted & bit()) == 0) return {};
    return {{2 * inputs(run).rate, config.nominal[altitude_] > 0 ? altitude_ : period_}};
  }

  void review(const Config&, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (draw[altitude_] > 0 || draw[period_] >= kShortest) return {};
      return Warning{"orbit.period", too_short(draw[period_])};
    });
  }

 private:
  static constexpr double kShortest = 5070;  // s, just above the Earth's surface
  static constexpr double kLowest = 1e5;     // m
  static constexpr Range kTurn = {-4 * kernels::kPi,
                                  4 * kernels::kPi};  // which catches most degrees

  static std::string too_short(double period) {
    return fmt::format(
        "no orbit of the Earth takes {:g} s, or anything under {:g} s. Give it in seconds: a low "
        "one takes 5500.",
        period, kShortest);
  }

  const int period_ = declare(PhysicalKey{
      "orbit", "period", {0}, kPositive, "s", "The period of a circular orbit", kNeedsPull}
                                  .without_default()
                                  .optional());
  const int altitude_ = declare(PhysicalKey{"orbit",
                                            "altitude",
                                            {0},
                                            {kLowest, 1e9},
                                            "m",
                                            "Instead: its height above 6,378,137 m",
                                            kNeedsPull}
                                    .without_default()
                                    .optional());
  // The ephemeris finds these by their names.
  [[maybe_unused]] const std::array<int, 4> geometry_ = {
      declare(PhysicalKey{"orbit",
                          "inclination",
                          {0},
                          {0, kernels::kPi},
                          "rad",
                          "Of its plane to the equator of the epoch",
                          kNeedsSky}
                  .optional()),
      declare(PhysicalKey{"orbit",
                          "node",
                          {0},
                          kTurn,
                          "rad",
                          "The right ascension of its ascending node",
                          kNeedsSky}
                  .optional()),
      declare(PhysicalKey{"orbit",
                          "latitude_argument",
                          {0},
                          kTurn,
                          "rad",
                          "From that node to the craft, at t = 0",
                          kNeedsSky}
                  .optional()),
      declare(PhysicalKey{"orbit",
                          "days_later",
                          {0},
                          {-36525, 36525},
                          "days",
                          "Added to the epoch, so that the season and the hour can be dispersed",
                          kNeedsSky}
                  .optional())};
};

}  // namespace

std::unique_ptr<Component> orbit(Offsets start) { return std::make_unique<Orbit>(start); }

}  // namespace koopmc::plant
