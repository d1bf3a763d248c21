// The rigid body of kernels/plant/plant.hpp: servicer and target together.
#include "src/plant/tensors.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Spacecraft : public Component {
 public:
  explicit Spacecraft(Place place) : Component(place) {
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
    declare({"spacecraft", "torque_limit", {20}, kPositive, "N·m", "On each axis"},
            slot::torque_limit);
  }

  Keys plain_keys(const Config& /*config*/) const override {
    return {rate_limit_key("spacecraft.rate_limit", {},
                           "One number or three, in rad/s; every MPC keeps it, softly")};
  }

  void read(Section& root, Config& config) const override {
    for (const char* key : {"inertia", "torque_limit"}) {
      if (!config.craft_defaults || root.section("spacecraft").find(key)) continue;
      root.refuse("defaults",
                  fmt::format("`craft` needs spacecraft.{}. Give it; `koopmc init --craft` writes "
                              "an example.",
                              key));
    }
    Component::read(root, config);
    config.rate_limit = root.resolved["spacecraft"].value("rate_limit", std::vector<double>());
  }

  void add_mass(const Draw& draw, Mass& mass) const override {
    const Mat3<double> servicer = tensor_at(&draw[slot::servicer_inertia]);
    const Mat3<double> blend =
        servicer + scaled(draw[slot::target_scale], tensor_at(&draw[slot::inertia]) - servicer);
    mass.whole = turned(stretched(blend, three_at(draw, slot::inertia_scale)),
                        three_at(draw, slot::inertia_rotation));
  }

  bool fill(const Config&, const Draw& draw, const Mass& mass, RunInputs& run) const override {
    kernels::Scenario<double>& body = run.body();
    body.inertia = mass.whole - mass.apart;
    body.inverse_inertia = symmetric_inverse(body.inertia);
    body.torque_limit = draw[slot::torque_limit];
    return is_rigid_body(mass.whole) && is_positive_definite(body.inertia);
  }

  void convert(const Units& to, RunInputs& run) const override {
    kernels::Scenario<double>& body = run.body();
    body.inertia = scaled(1 / to.inertia(), body.inertia);
    body.inverse_inertia = scaled(to.inertia(), body.inverse_inertia);
    body.torque_limit /= to.torque;
  }

  void silence(const Config& config, Acting& acting) const override {
    kernels::Scenario<double>& body = acting.run.body();
    acting.tensors.push_back(std::exchange(body.inertia, {}));
    body.inverse_inertia = {};
    if (!config.has_control()) body.torque_limit = 0;
  }

  std::optional<Warning> why_no_body(const Draw& draw, const Mass&) const override {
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
};

}  // namespace

std::unique_ptr<Component> spacecraft(Place place) { return std::make_unique<Spacecraft>(place); }

}  // namespace koopmc::plant
