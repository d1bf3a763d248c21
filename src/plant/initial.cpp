// The state at t = 0. The sampler turns whichever keys give the attitude into a quaternion.
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

// [0, 0, 0, 1] is the goal to a scalar-last tool, and a half turn here.
void question_the_order(const Config& config, Warnings& warnings) {
  const auto is_suspect = [](const double* q) { return q[0] == 0 && q[1] == 0 && q[2] == 0; };
  const std::string problem =
      "[0, 0, 0, 1] is a half turn about z, since the scalar comes first. If it was meant as the "
      "goal, ";
  Draw draw = config.nominal;
  bool suspect = false;
  for (std::size_t row = 0; config.cases.sets(slot::attitude) && row < config.cases.rows(); ++row) {
    config.cases.apply(row, draw);
    if (!is_suspect(&draw[slot::attitude]) || config.cases.names_the_scalar) continue;
    return add_warning(warnings, "cases",
                       "as initial.attitude, " + problem + "name the columns qx, qy, qz and qw.");
  }
  for (const Factor& factor : config.factors) {
    for (const std::vector<double>& option : factor.options)
      suspect = suspect ||
                (factor.slot == slot::attitude && factor.width == 4 && is_suspect(option.data()));
  }
  if (suspect || is_suspect(&config.nominal[slot::attitude])) {
    add_warning(warnings, "initial.attitude",
                problem + "set initial.quaternion_order: scalar-last; if not, scalar-first.");
  }
}

void choose_attitude_form(Section& initial, Config& config) {
  const bool quaternion = initial.find("attitude").has_value();
  const bool euler = initial.find("euler") || initial.find("euler_deg");
  const bool angle = initial.find("angle") || initial.find("angle_deg");
  if (initial.find("axis").has_value() != angle) {
    initial.refuse("axis", "axis and angle (or angle_deg) go together. Give both.");
  }
  if ((quaternion && (euler || angle)) || (euler && angle)) {
    initial.refuse(quaternion ? "attitude" : "axis",
                   "the attitude is given twice. Keep one of: attitude, euler, axis and angle.");
  }
  config.attitude_form =
      euler ? AttitudeForm::euler : (angle ? AttitudeForm::axis_angle : AttitudeForm::quaternion);
  if (euler || angle) initial.resolved.erase("attitude");
  if (!euler) initial.resolved.erase("euler");
  if (!angle) {
    initial.resolved.erase("axis");
    initial.resolved.erase("angle");
  }
}

class Initial : public Component {
  static constexpr const char* kNeeds = "Another key or column gives the attitude.";

 public:
  explicit Initial(Offsets start) : Component(start) {
    declare(PhysicalKey{"initial",
                        "attitude",
                        {0.5, 0.5, 0.5, 0.5},
                        kAnyNumber,
                        "-",
                        "The attitude at t = 0: a quaternion, or `uniform` over all rotations",
                        kNeeds}
                .as(Form::quaternion),
            slot::attitude);
    declare({"initial", "euler", kZeros, kAnyNumber, "rad",
             "Instead: `[roll, pitch, yaw]`, applied as yaw about z, pitch about the new y, roll "
             "about the new x",
             kNeeds},
            slot::euler);
    declare(PhysicalKey{"initial",
                        "axis",
                        {0, 0, 1},
                        kAnyNumber,
                        "-",
                        "Instead: the axis of a turn",
                        "It needs an initial.angle."}
                .as(Form::direction),
            slot::axis);
    declare({"initial", "angle", {0}, kAnyNumber, "rad", "The angle of that turn", kNeeds},
            slot::angle);
    declare({"initial",
             "rate",
             {0.02, -0.01, -0.01},
             kAnyNumber,
             "rad/s",
             "The angular velocity at t = 0, in body axes",
             kNeeds},
            slot::rate);
  }

  void clear_for_own_craft(Draw& fallback) const override {
    std::fill_n(&fallback[slot::rate], 3, 0);
  }

  Keys plain_keys(const Config& /*config*/) const override {
    return {order_key("initial",
                      "How `attitude` is written, and the quaternions of `capture` and `goal`. All "
                      "output is scalar first")};
  }

  void read(Section& root, Config& config) const override {
    Section section = root.section("initial");
    read_section(section, "initial", config);
    choose_attitude_form(section, config);
    root.resolved["initial"] = section.finish();
  }

  void settle(Section& root, Config& config) const override {
    if (!root.section("initial").find("quaternion_order"))
      question_the_order(config, config.warnings);
  }

  bool fill(const Config&, const Draw& draw, const Mass&, RunInputs& run) const override {
    run.body().initial = {kernels::load<4, double>(&draw[slot::attitude]),
                          three_at(draw, slot::rate)};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    run.body().initial.rate = to.time * run.body().initial.rate;
  }

  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    return {{norm(run.body().initial.rate), slot::rate}};
  }
};

}  // namespace

std::unique_ptr<Component> initial(Offsets start) { return std::make_unique<Initial>(start); }

}  // namespace koopmc::plant
