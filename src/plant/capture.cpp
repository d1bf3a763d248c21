// The servicer (s) and the target (t) become one rigid body at t = 0, and keep their angular
// momentum. With d from the servicer's centre of mass to the target's, v the velocity of that
// centre, R from the target's axes to the servicer's, and m = m_s m_t / (m_s + m_t),
//
//   J = J_s + R J_t Rᵀ + m (|d|² I − d dᵀ),    J ω(0) = J_s ω_s + R J_t ω_t + m d × v.
//
// The blow is on the hub, so each flexible mode keeps the momentum that it had on the servicer.
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Capture : public Component {
  static constexpr const char* kNeedsOffset = "It acts only through a capture.offset.";
  static constexpr const char* kNeedsTarget = "It needs a target.inertia that it can change.";

 public:
  using Component::Component;

  std::string_view optional_section() const override { return "capture"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {order_key("capture", "Of `target_attitude`; that of `initial` unless it is given")};
  }

  void read_section(Section& section, const std::string& name, Config& config) const override {
    if (name == "capture") section.find("joint");  // for hints
    Component::read_section(section, name, config);
  }

  void settle(Section& root, Config& config) const override {
    for (const auto& [section, name] : {std::pair{"spacecraft", "inertia"}, {"target", "scale"}}) {
      const PhysicalKey& key =
          config.keys().at(config.keys().slot_of(fmt::format("{}.{}", section, name)));
      const std::string problem =
          "`capture` works out the pair's inertia from spacecraft.servicer_inertia and "
          "target.inertia. Remove " +
          key.path() + ", or `capture`.";
      if (root.section(section).find(name)) root.section(section).refuse(name, problem);
      for (int i = 0; i < key.width(); ++i) {  // an export always has target_scale
        if (config.span(key.slot + i) != std::pair{key.fallback[i], key.fallback[i]})
          root.refuse("cases", problem);
      }
      root.resolved[section].erase(name);
    }
    Section section = root.section("capture");
    const auto is_given = [&](int slot) {
      return section.find(config.keys().at(slot).name) || config.varies(config.keys().at(slot));
    };
    config.captures_by_closing = is_given(closing_);
    if (config.captures_by_closing && is_given(velocity_))
      section.refuse("closing_velocity", "capture.velocity is given too. Keep one.");
    root.resolved["capture"].erase(config.captures_by_closing ? "velocity" : "closing_velocity");
  }

  void add_mass(const Config& config, const Draw& draw, Mass& mass) const override {
    mass.target = in_servicer_axes(config, draw);
    mass.whole = as_built(pair(draw, mass.target), draw);
    mass.center = reduced_mass(draw) / draw[servicer_mass_] * three_at(draw, offset_);
    mass.approach = {three_at(draw, offset_), velocity(config, draw), target_momentum(config, draw),
                     momentum(config, draw),  draw[servicer_mass_],   reduced_mass(draw)};
    if (!config.simulation.legacy)
      mass.jolt = hub_rate(config, draw, mass) - three_at(draw, slot::rate);
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    run.body().initial.rate = hub_rate(config, draw, mass);
    return true;
  }

  // Of a target that may be held any way round, only the mean moment is known beforehand.
  void simplify(const Config& config, const Draw& draw, Draw& plain) const override {
    const bool any_way = std::ranges::any_of(config.factors, [&](const Factor& factor) {
      return factor.slot == attitude_ && factor.kind == Factor::Kind::rotation;
    });
    const Mat3<double> target = in_servicer_axes(config, draw);
    const Mat3<double> j = pair(draw, any_way ? isotropic(mean_moment_of(target)) : target);
    store(kernels::Vec<double, 6>{j[0][0], j[1][1], j[2][2], j[0][1], j[0][2], j[1][2]},
          &plain[slot::inertia]);
    store(times(symmetric_inverse(pair(draw, target)), momentum(config, draw)), &plain[slot::rate]);
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    const Mat3<double> j = tensor_at(&config.plain[slot::inertia]);
    facts.push_back({"capture", fmt::format("the pair's inertia is [{}, {}, {}] kg·m²", shown(j[0]),
                                            shown(j[1]), shown(j[2]))});
    facts.push_back({"capture", fmt::format("{} starts at {} °/s, with {:.4g} N·m·s to take out",
                                            config.has("capture.joint") ? "the servicer" : "it",
                                            shown(kDegrees * run.body().initial.rate),
                                            norm(momentum(config, config.nominal)))});
  }

  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    return {{norm(run.body().initial.rate), rate_}};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    for (const auto& body : {std::pair{servicer_mass_, int{slot::servicer_inertia}},
                             {target_mass_, config.keys().slot_of("target.inertia")}}) {
      probes.check_each(warnings, [&](const Draw& draw) {
        return too_dense(config, draw, body.first, body.second);
      });
    }
    if (config.captures_by_closing || config.gives("capture", "velocity") ||
        config.varies(config.keys().at(velocity_)))
      return;
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      const double speed = norm(carried_velocity(draw));
      if (speed <= 1e-9 * norm(three_at(draw, slot::rate)) * norm(three_at(draw, offset_)))
        return {};
      return Warning{"capture.closing_velocity",
                     fmt::format("the servicer turns, and without this key it does not fly round "
                                 "with the target, which passes its "
                                 "grasp at {:.3g} m/s. Give `closing_velocity: 0` for a matched "
                                 "approach, or else `velocity`.",
                                 speed)};
    });
  }

  std::optional<Warning> why_no_body(const Config&, const Draw&, const Mass& mass) const override {
    if (is_rigid_body(mass.whole)) return {};
    return Warning{
        "capture",
        "no rigid body has the inertia of this pair. Check target.inertia and "
        "spacecraft.servicer_inertia, and disperse capture.target_inertia_scale instead."};
  }

 private:
  static Problem too_dense(const Config& config, const Draw& draw, int mass, int inertia) {
    constexpr double kSteel = 8000;  // kg/m³
    const double radius = std::cbrt(0.75 * draw[mass] / kernels::kPi / kSteel);
    if (mean_moment(draw, inertia) >= 0.4 * draw[mass] * radius * radius) return {};
    return Warning{config.keys().at(inertia).path(),
                   fmt::format("it is less than that of a steel ball of {:g} kg, which is {}. Give "
                               "this body's own.",
                               draw[mass], config.keys().at(mass).path())};
  }

  double reduced_mass(const Draw& draw) const {
    return draw[servicer_mass_] * draw[target_mass_] / (draw[servicer_mass_] + draw[target_mass_]);
  }

  kernels::Quat<double> grasp(const Draw& draw) const {
    return product(quaternion_at(draw, attitude_), rotation_by(three_at(draw, rotation_)));
  }

  // R v
  Vec3<double> from_target_axes(const Draw& draw, const Vec3<double>& v) const {
    return in_body_axes(conjugate(grasp(draw)), v);
  }

  Mat3<double> in_own_axes(const Config& config, const Draw& draw) const {
    return stretched(tensor_at(&draw[config.keys().slot_of("target.inertia")]),
                     three_at(draw, scale_));
  }

  Mat3<double> in_servicer_axes(const Config& config, const Draw& draw) const {
    const Mat3<double> own = in_own_axes(config, draw);
    const Mat3<double> rows = kernels::make_vec<3>([&](int i) {
      const Vec3<double> axis = in_body_axes(grasp(draw), isotropic(1)[i]);
      return from_target_axes(draw, times(own, axis));
    });
    return kernels::make_vec<3>([&](int i) {
      return kernels::make_vec<3>([&](int j) { return (rows[i][j] + rows[j][i]) / 2; });
    });
  }

  Mat3<double> pair(const Draw& draw, const Mat3<double>& target) const {
    const Vec3<double> d = three_at(draw, offset_);
    return tensor_at(&draw[slot::servicer_inertia]) + target +
           scaled(reduced_mass(draw), isotropic(dot(d, d)) - outer(d));
  }

  // Of the target's centre about the servicer's, if it is carried round with the servicer's turn.
  Vec3<double> carried_velocity(const Draw& draw) const {
    return cross(three_at(draw, slot::rate), three_at(draw, offset_));
  }
  Vec3<double> hub_rate(const Config& config, const Draw& draw, const Mass& mass) const {
    const Mat3<double> apart = config.simulation.legacy ? Mat3<double>{} : mass.apart;
    return times(symmetric_inverse(mass.whole - apart),
                 momentum(config, draw) - times(apart, three_at(draw, slot::rate)));
  }
  Vec3<double> velocity(const Config& config, const Draw& draw) const {
    return config.captures_by_closing ? carried_velocity(draw) + three_at(draw, closing_)
                                      : three_at(draw, velocity_);
  }
  Vec3<double> target_momentum(const Config& config, const Draw& draw) const {
    return from_target_axes(draw, times(in_own_axes(config, draw), three_at(draw, rate_)));
  }
  Vec3<double> momentum(const Config& config, const Draw& draw) const {
    return times(tensor_at(&draw[slot::servicer_inertia]), three_at(draw, slot::rate)) +
           target_momentum(config, draw) +
           reduced_mass(draw) * cross(three_at(draw, offset_), velocity(config, draw));
  }

  const int servicer_mass_ = declare(PhysicalKey{
      "capture",
      "servicer_mass",
      {0},
      kPositive,
      "kg",
      "m_s, the servicer's mass.  `capture` replaces `spacecraft.inertia` and `target.scale`",
      kNeedsOffset}
                                         .without_default());
  const int target_mass_ = declare(PhysicalKey{
      "capture", "target_mass", {0}, kPositive, "kg", "m_t, the target's mass", kNeedsOffset}
                                       .without_default());
  const int offset_ =
      declare({"capture", "offset", kZeros, kAnyNumber, "m",
               "From the servicer's centre of mass to the target's, in the servicer's axes",
               "It needs masses."});
  const int attitude_ =
      declare(PhysicalKey{"capture", "target_attitude", kNoTurn, kAnyNumber, "-",
                          "From the target's axes to the servicer's, or `uniform`", kNeedsTarget}
                  .as(Form::quaternion));
  const int rotation_ = declare(
      {"capture", "target_rotation", kZeros, kAnyNumber, "rad",
       "A rotation vector that turns the target on from there, for the uncertainty of the grasp",
       kNeedsTarget});
  const int rate_ =
      declare({"capture", "target_rate", kZeros, kAnyNumber, "rad/s",
               "Its tumble before contact, in its own axes; `initial.rate` is the servicer's",
               kNeedsTarget});
  const int velocity_ = declare({"capture", "velocity", kZeros, kAnyNumber, "m/s",
                                 "Of the target's centre relative to the servicer's, as a frame "
                                 "that does not turn sees it, in the servicer's axes",
                                 "Only its part across capture.offset turns the pair."});
  const int scale_ =
      declare({"capture", "target_inertia_scale", kOnes, kPositive, "-",
               "Scales the target's second moment of mass along each of its axes", kNeedsTarget});
  const int closing_ = declare({"capture", "closing_velocity", kZeros, kAnyNumber, "m/s",
                                "Instead of `velocity`: as the turning servicer sees it. At 0 the "
                                "servicer flies round with the target",
                                "Only its part across capture.offset turns the pair."});
};

}  // namespace

std::unique_ptr<Component> capture(Offsets start) { return std::make_unique<Capture>(start); }

}  // namespace koopmc::plant
