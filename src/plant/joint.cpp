#include "kernels/plant/joint.hpp"

#include "src/model/scenario.hpp"
#include "src/plant/ephemeris.hpp"
#include "src/plant/survey.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

using Rates = std::array<Vec3<double>, 2>;  // the servicer's and the target's

// As as_built moves the craft's mass.
Vec3<double> built(const Draw& draw, const Vec3<double>& place) {
  const Vec3<double> scale =
      kernels::make_vec<3>([&](int i) { return std::sqrt(draw[slot::inertia_scale + i]); });
  return times(turned_axes(scale, three_at(draw, slot::inertia_rotation)), place);
}

// The two bodies, with the joint at rest.
struct Pair {
  Vec3<double> pin;
  Vec3<double> reach;
  Mat3<double> hub_inverse;
  Mat3<double> target;
  Mat3<double> target_inverse = symmetric_inverse(target);
  double reduced_mass;

  Pair(const Draw& draw, const Mass& mass, const Vec3<double>& position)
      : pin(built(draw, position)),
        reach(built(draw, mass.approach.offset - position)),
        hub_inverse(symmetric_inverse(mass.whole - mass.apart)),
        target(as_built(mass.target, draw)),
        reduced_mass(mass.approach.reduced_mass) {}
  Pair(const kernels::Scenario<double>& hub, const kernels::Joint<double>::Inputs& own)
      : pin(own.pin),
        reach(own.reach),
        hub_inverse(hub.inverse_inertia),
        target(own.target.inertia),
        reduced_mass(1 / (own.give - give_at(reach, target_inverse))[0][0]) {}

  Mat3<double> target_give() const {
    return isotropic(1 / reduced_mass) + give_at(reach, target_inverse);
  }

  // To an angular impulse on each, from rest.
  Rates respond(const Vec3<double>& on_servicer, const Vec3<double>& on_target) const {
    const Vec3<double> parting = cross(times(hub_inverse, on_servicer), pin) +
                                 cross(times(target_inverse, on_target), reach);
    const Vec3<double> impulse =
        times(symmetric_inverse(give_at(pin, hub_inverse) + target_give()), parting);
    return {times(hub_inverse, on_servicer - cross(pin, impulse)),
            times(target_inverse, on_target - cross(reach, impulse))};
  }

  // Its eigenvalues are the modes' Ω² for a stiffness, and their rates of decay for a damping.
  Mat3<double> rates_for(const Vec3<double>& coefficients) const {
    const Vec3<double> roots =
        kernels::make_vec<3>([&](int i) { return std::sqrt(coefficients[i]); });
    return kernels::make_vec<3>([&](int i) {
      const Vec3<double> torque = isotropic(roots[i])[i];
      const Rates rates = respond(torque, -1.0 * torque);
      return entrywise(roots, rates[0] - rates[1]);
    });
  }
};

class Joint : public ComponentOf<kernels::Joint<double>> {
  // These are about how far a mode may move in a substep. Beyond the last, Runge-Kutta diverges.
  static constexpr double kAccurateTurn = 0.5;
  static constexpr double kStableTurn = 2.5;

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "capture.joint"; }

  void read_section(Section& section, const std::string& name, Config& config) const override {
    if (name == "capture") read_within(section, name, "joint", config);
  }

  void settle(Section& root, Config& config) const override {
    const Json& holds = root.resolved["target"]["holds"];
    using Aim = kernels::TargetAim;
    set_shape({{holds == "none" ? Aim::none : (holds == "initial" ? Aim::initial : Aim::reference)},
               config.has("orbit") && root.resolved["orbit"]["gravity_gradient"]},
              config);
    const Mass mass = mass_of(config, config.nominal);
    Section joint = root.section("capture").section("joint");
    if (!is_positive_definite(mass.target) &&
        !config.varies(config.keys().at(config.keys().slot_of("target.inertia"))))
      root.section("capture").refuse(
          "joint", "the target is then a body of its own, so it needs a target.inertia.");
    for (const Motion& motion :
         modes(config.nominal, Pair(config.nominal, mass, three_at(config.nominal, position_)))) {
      if (!(motion.rate * config.substep() > kStableTurn / kAccurateTurn) &&
          !(motion.slot == damping_ && motion.rate * config.substep() > kStableTurn))
        continue;
      const double needed = std::ceil(motion.rate * config.step);
      joint.refuse(config.keys().at(motion.slot).name,
                   fmt::format("the joint then moves too fast for a substep of {:g} s. Set "
                               "simulation.substeps to {:g} or more{}.",
                               config.substep(), needed,
                               needed > limits::kSubsteps
                                   ? ", with a shorter step, or remove `joint` for a rigid grasp"
                                   : ""));
    }
  }

  // The hub is the servicer alone.
  void add_mass(const Config&, const Draw& draw, Mass& mass) const override {
    mass.whole = as_built(tensor_at(&draw[slot::servicer_inertia]), draw);
    mass.jolt = after_contact(draw, mass)[0] - three_at(draw, slot::rate);
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    const Pair pair(draw, mass, three_at(draw, position_));
    const Rates rates = after_contact(draw, mass);
    const auto gain = [&](const char* key) { return draw[config.keys().slot_of(key)]; };
    run.body().initial.rate = rates[0];
    inputs(run) = {pair.pin,
                   pair.reach,
                   built(draw, mass.center),
                   {pair.target, pair.target_inverse},
                   pair.target_give(),
                   1 / mass.approach.servicer_mass,
                   three_at(draw, stiffness_),
                   three_at(draw, damping_),
                   rates[1],
                   shape(config).has_tide ? std::pow(orbit_rate(config, draw), 2) : 0,
                   {}};
    if (shape(config).holding.aim != kernels::TargetAim::none)
      inputs(run).holding = {mass.target, gain("target.kp"), gain("target.kd")};
    return is_rigid_body(pair.target);
  }

  // Lengths stay in m, so a mass converts as an inertia does.
  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    const double inertia = to.inertia();
    own = {own.pin,
           own.reach,
           own.center,
           {scaled(1 / inertia, own.target.inertia), scaled(inertia, own.target.inverse)},
           scaled(inertia, own.give),
           own.inverse_servicer_mass * inertia,
           (1 / to.torque) * own.stiffness,
           (1 / to.momentum()) * own.damping,
           to.time * own.target_rate,
           own.tide * to.time * to.time,
           {scaled(1 / inertia, own.holding.inertia), own.holding.kp * to.time * to.time,
            own.holding.kd * to.time}};
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    const Vec3<double> squares =
        eigenvalues(Pair(run.body(), inputs(run)).rates_for(three_at(config.nominal, stiffness_)));
    facts.push_back(
        {"capture.joint",
         fmt::format("its modes are at {} rad/s, and just after contact it turns at {:.3f} °/s",
                     shown(kernels::make_vec<3>(
                         [&](int i) { return std::sqrt(std::max(squares[i], 0.0)); })),
                     kDegrees * norm(inputs(run).target_rate - run.body().initial.rate))});
  }

  // The rest of the pair's gravity gradient.
  void push(const Config&, const RunInputs& run, Passage& at) const override {
    const Inputs& own = inputs(run);
    const Vec3<double> apart = own.pin + own.reach;
    const Mat3<double> rest =
        own.target.inertia - scaled(Pair(run.body(), own).reduced_mass, outer(apart));
    at.pushes.push_back(
        {kGravityGradient, 3 * own.tide * cross(at.felt.nadir, times(rest, at.felt.nadir))});
  }

  void still(Stillness& at) const override {
    inputs(at.run).target_rate = at.run.body().initial.rate;
  }

  void silence(const Config&, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    acting.tensors.push_back(std::exchange(own.target.inertia, {}));
    acting.tensors.push_back(std::exchange(own.give, {}));
    own.target.inverse = {};
  }

  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    return modes(Pair(run.body(), inputs(run)), inputs(run).stiffness, inputs(run).damping);
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      const Mass mass = mass_of(config, draw);
      const double radius = std::sqrt(mean_moment_of(mass.whole) / mass.approach.servicer_mass);
      if (norm(three_at(draw, position_)) <= 2 * norm(mass.approach.offset) + 10 * radius)
        return {};
      return Warning{
          "capture.joint.position",
          "it lies far beyond both bodies. Give it in m, from the servicer's centre of mass."};
    });
  }

  std::optional<Warning> why_no_body(const Config&, const Draw&, const Mass& mass) const override {
    if (is_rigid_body(mass.target)) return {};
    return Warning{"target.inertia",
                   "no rigid body has this inertia, and on a capture.joint the target is one."};
  }

  std::optional<Warning> destabilises(const Config&, const Draw&) const override {
    return Warning{"capture.joint.stiffness",
                   "the controller was designed for a rigid pair, and may have driven the joint's "
                   "mode. Stiffen or damp the joint, or raise input_weight."};
  }

 private:
  std::vector<Motion> modes(const Pair& pair, const Vec3<double>& stiffness,
                            const Vec3<double>& damping) const {
    return {{std::sqrt(eigenvalues(pair.rates_for(stiffness))[2]) / kAccurateTurn, stiffness_},
            {eigenvalues(pair.rates_for(damping))[2], damping_}};
  }
  std::vector<Motion> modes(const Draw& draw, const Pair& pair) const {
    return modes(pair, three_at(draw, stiffness_), three_at(draw, damping_));
  }

  // Each body's momentum takes its share of that of their approach.
  Rates after_contact(const Draw& draw, const Mass& mass) const {
    const Approach& before = mass.approach;
    const Vec3<double> pin = three_at(draw, position_);
    const Vec3<double> momentum = before.reduced_mass * before.velocity;
    const Mat3<double> hub = tensor_at(&draw[slot::servicer_inertia]) - mass.apart;
    return Pair(draw, mass, pin)
        .respond(times(hub, three_at(draw, slot::rate)) + cross(pin, momentum),
                 before.target_momentum + cross(before.offset - pin, momentum));
  }

  const int position_ = declare(PhysicalKey{"capture.joint", "position", kZeros, kAnyNumber, "m",
                                            "With `joint` the two stay two bodies, on a ball joint "
                                            "here, from the servicer's centre of mass"}
                                    .without_default()
                                    .even_if_idle());
  const int stiffness_ =
      declare(PhysicalKey{"capture.joint", "stiffness", kZeros, kNonNegative, "N·m/rad",
                          "Of the spring on their relative rotation vector: one number, or three"}
                  .without_default());
  const int damping_ = declare({"capture.joint", "damping", kZeros, kNonNegative, "N·m·s/rad",
                                "Of the damper on their relative rate"});
};

}  // namespace

std::unique_ptr<Component> joint(Offsets start) { return std::make_unique<Joint>(start); }

}  // namespace koopmc::plant
