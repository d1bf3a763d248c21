// The rigid body of kernels/plant/plant.hpp: servicer and target together.

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Spacecraft : public Component {
 public:
  explicit Spacecraft(Offsets start) : Component(start) {
    declare({"spacecraft",
             "inertia",
             {986.1, 573.2, 1116, 1, -1, -1},
             kAnyNumber,
             "kg·m²",
             "J_c, of the docked pair: a matrix, its nine entries row by row, or its diagonal",
             "At target.scale 0 the body is the servicer alone."},
            slot::inertia);
    declare({"spacecraft", "inertia_scale", kOnes, kPositive, "-",
             "Scales the second moment of mass along each axis, after `target.scale`"},
            slot::inertia_scale);
    declare({"spacecraft", "inertia_rotation", kZeros, kAnyNumber, "rad",
             "A rotation vector that then turns the tensor",
             "It needs a spacecraft.inertia that a turn can change."},
            slot::inertia_rotation);
    declare({"spacecraft",
             "servicer_inertia",
             {405, 405, 405, 0, 0, 0},
             kAnyNumber,
             "kg·m²",
             "J_s, of the servicer alone",
             "At target.scale 1 it cancels: the body is spacecraft.inertia. Change that, or "
             "spacecraft.inertia_scale, or a controller's nominal_inertia."},
            slot::servicer_inertia);
    declare(PhysicalKey{"spacecraft",
                        "torque_limit",
                        {20},
                        kPositive,
                        "N·m",
                        "The most torque on each axis: one number, or three"}
                .even_if_idle(),
            slot::torque_limit);
    declare(PhysicalKey{"spacecraft", "torque_limit", kZeros, kPositive, "N·m", ""}
                .as(Form::alternative)
                .even_if_idle(),
            slot::axis_limits);
  }

  Keys plain_keys(const Config& /*config*/) const override {
    return {rate_limit_key(
        "spacecraft.rate_limit", {},
        "The most rate on each axis, in rad/s. The MPCs and `tolerant` keep it, softly")};
  }

  void read(Section& root, Config& config) const override {
    for (const std::string key :
         {config.has("capture") ? "servicer_inertia" : "inertia", "torque_limit"}) {
      if (key == "torque_limit" && actuators_set_the_limit(config)) continue;
      if (!config.craft_defaults || root.section("spacecraft").find(key)) continue;
      root.refuse("defaults",
                  fmt::format("`craft` needs spacecraft.{}. Give it; `koopmc init --craft` writes "
                              "an example.",
                              key));
    }
    Component::read(root, config);
    config.rate_limit = root.resolved["spacecraft"].value("rate_limit", std::vector<double>());
  }

  void add_mass(const Config&, const Draw& draw, Mass& mass) const override {
    const Mat3<double> servicer = tensor_at(&draw[slot::servicer_inertia]);
    const Mat3<double> blend =
        servicer + scaled(draw[slot::target_scale], tensor_at(&draw[slot::inertia]) - servicer);
    mass.whole = as_built(blend, draw);
  }

  bool fill(const Config&, const Draw& draw, const Mass& mass, RunInputs& run) const override {
    kernels::Scenario<double>& body = run.body();
    body.inertia = mass.whole - mass.apart;
    body.inverse_inertia = symmetric_inverse(body.inertia);
    body.axis_limits = torque_limits_of(draw);
    body.torque_limit = least_of(body.axis_limits);
    return is_rigid_body(mass.whole) && is_positive_definite(body.inertia);
  }

  void convert(const Units& to, RunInputs& run) const override {
    kernels::Scenario<double>& body = run.body();
    body.inertia = scaled(1 / to.inertia(), body.inertia);
    body.inverse_inertia = scaled(to.inertia(), body.inverse_inertia);
    body.torque_limit /= to.torque;
    for (double& limit : body.axis_limits.at) limit /= to.torque;
  }

  void simplify(const Config&, const Draw& draw, Draw& plain) const override {
    plain[slot::torque_limit] = least_of(torque_limits_of(draw));
  }

  void silence(const Config& config, Acting& acting) const override {
    kernels::Scenario<double>& body = acting.run.body();
    acting.tensors.push_back(std::exchange(body.inertia, {}));
    body.inverse_inertia = {};
    if (config.has_control()) return;
    body.torque_limit = 0;
    body.axis_limits = {};
  }

  std::optional<Warning> why_no_body(const Config&, const Draw& draw, const Mass&) const override {
    if (!is_rigid_body(tensor_at(&draw[slot::inertia]))) {
      return Warning{"spacecraft.inertia",
                     "one moment of spacecraft.inertia exceeds the sum of the others. Disperse "
                     "spacecraft.inertia_scale instead."};
    }
    return Warning{
        "spacecraft.servicer_inertia",
        "no rigid body has the inertia that target.scale makes of spacecraft.servicer_inertia "
        "and spacecraft.inertia. Check the servicer's, or narrow target.scale."};
  }

 private:
  static bool actuators_set_the_limit(const Config& config) {
    return config.steered() == "thrusters" ? config.has("thrusters.positions")
                                           : !config.steered().empty();
  }

  void read_key(Section& section, const PhysicalKey& key, Config& config) const override {
    if (key.slot == slot::servicer_inertia && config.craft_defaults) {
      for (Draw* draw : {&config.fallback, &config.nominal})
        std::copy_n(&config.nominal[slot::inertia], 6, &draw->at(key.slot));
    }
    const std::optional<Field> given = section.find(key.name);
    if (key.name == "torque_limit") {
      if ((given && lists_three(given->node)) != (key.slot == slot::axis_limits)) return;
      if (!given && actuators_set_the_limit(config)) {
        config.nominal[key.slot] = config.fallback[key.slot] = limits::kMagnitude;
        return;
      }
    }
    Component::read_key(section, key, config);
  }
};

}  // namespace

std::unique_ptr<Component> spacecraft(Offsets start) { return std::make_unique<Spacecraft>(start); }

}  // namespace koopmc::plant
