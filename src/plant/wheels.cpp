#include "kernels/plant/wheels.hpp"

#include "src/model/scenario.hpp"
#include "src/plant/allocation.hpp"
#include "src/plant/survey.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Wheels : public ComponentOf<kernels::Wheels<double>> {
  static constexpr const char* kNeedsFailure =
      "A failure needs a wheels.failure.wheel, and a time within simulation.duration.";

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "wheels"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {flag_key("wheels.failure.known", false,
                     "Whether the allocation then leaves that wheel out, and the controllers plan "
                     "with what is left")};
  }

  void read(Section& root, Config& config) const override {
    Section section = root.section("wheels");
    const std::vector<Field> axes = section.items("axes");
    if (axes.size() < 3 || axes.size() > kernels::kMaxWheels || !axes[0].is(Node::Kind::list)) {
      section.refuse("axes", fmt::format("list 3 to {} axes, as [[1, 0, 0], [0, 1, 0], [0, 0, 1]].",
                                         kernels::kMaxWheels));
    }
    for (std::size_t i = 0; i < axes.size(); ++i) {
      if (axes[i].is(Node::Kind::scalar)) axes[i].expect_list(3);
      section.resolved["axes"].push_back(
          read_quantity(axes[i], keys()[i], 1, config.nominal, config.factors));
    }
    Shape own = {static_cast<int>(axes.size()), false};
    for (const PhysicalKey& key : keys()) {
      if (key.form != Form::list) continue;
      PhysicalKey sized = key;
      sized.fallback.resize(axes.size());
      read_key(section, sized, config);
    }
    if (section.find("failure")) {
      Section failure = section.section("failure");
      for (const int slot : {failed_, failure_time_})
        read_key(failure, config.keys().at(slot), config);
      own.failure_known = failure.flag("known", false);
      section.resolved["failure"] = failure.finish();
      if (!failure.find("wheel"))
        failure.refuse("wheel", "say which wheel fails, counting from 0.");
    }
    root.resolved["wheels"] = finish(section, "wheels");
    set_shape(own, config);
  }

  void settle(Section& root, Config& config) const override {
    Section section = root.section("wheels");
    Draw draw = config.nominal;
    const auto check = [&] {
      if (const std::optional<Warning> reason = defect(config, draw)) {
        const bool of_failure = reason->key.starts_with("wheels.failure");
        const std::string name = reason->key.substr(reason->key.rfind('.') + 1);
        (of_failure ? section.section("failure") : section).refuse(name, reason->message);
      }
    };
    check();
    for (const Factor& factor : config.factors) {
      if (factor.slot != failed_) continue;
      if (factor.options.empty())
        section.section("failure").refuse("wheel", "give a whole number, a `choice` or a `grid`.");
      for (const std::vector<double>& option : factor.options) {
        draw[failed_] = option[0];
        check();
      }
    }
  }

  std::vector<std::string> known_keys() const override {
    return {"wheels.axes", "wheels.torque_limit", "wheels.momentum_limit"};
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const int count = shape(config).count;
    const double never = config.step_at(HUGE_VAL);
    const double failure_step = draw[failed_] < 0 ? never : config.step_at(draw[failure_time_]);
    const bool replans = shape(config).failure_known && failure_step < never;
    const Vectors axes = axes_of(config, draw);
    const Vectors shares = pseudo_inverse(axes);
    const Vectors left = replans ? without_the_failed(axes, draw) : axes;
    const Vectors new_shares = replans ? pseudo_inverse(left) : shares;
    kernels::Scenario<double>& body = run.body();
    body.axis_limits = capped(config, box_of(config, axes, draw), draw);
    body.torque_limit = least_of(body.axis_limits);
    Inputs& own = inputs(run);
    own.known_step = replans ? failure_step : never;
    own.new_limits = replans ? capped(config, box_of(config, left, draw), draw) : body.axis_limits;
    for (int i = 0; i < count; ++i) {
      const double motor = draw[torque_limit_ + i];
      own.wheels[i] = {axes[i],
                       shares[i],
                       new_shares[i],
                       reach_of(shares[i], body.axis_limits, motor),
                       reach_of(new_shares[i], own.new_limits, motor),
                       draw[momentum_ + i],
                       draw[momentum_limit_ + i],
                       motor,
                       draw[friction_ + i],
                       -std::expm1(-draw[viscous_ + i] * config.substep()),
                       i == draw[failed_] ? failure_step : never};
    }
    return !defect(config, draw);
  }

  // Dry friction is a constant torque on a wheel that turns.
  void still(Stillness& at) const override {
    at.settle(inputs(at.run).known_step);
    for (kernels::Wheel<double>& wheel : inputs(at.run).wheels.at) {
      at.settle(wheel.failure_step);
      wheel.friction = 0;
    }
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    for (auto& wheel : own.wheels.at) {
      wheel.momentum /= to.momentum();
      wheel.momentum_limit /= to.momentum();
      wheel.torque_limit /= to.torque;
      wheel.reach /= to.torque;
      wheel.new_reach /= to.torque;
      wheel.friction /= to.torque;
    }
    own.new_limits = (1 / to.torque) * own.new_limits;
  }

  void simplify(const Config& config, const Draw& draw, Draw& plain) const override {
    plain[slot::torque_limit] =
        least_of(capped(config, box_of(config, axes_of(config, draw), draw), draw));
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    facts.push_back({"wheels", fmt::format("the controllers plan with ±{} N·m",
                                           shown(run.body().axis_limits))});
    if (const Inputs& own = inputs(run); own.known_step < config.simulation.steps) {
      facts.push_back(
          {"wheels.failure", fmt::format("without wheel {:g}, with ±{} N·m",
                                         config.nominal[failed_], shown(own.new_limits))});
    }
    facts.push_back(
        {"wheels", fmt::format("they hold {:.4g} N·m·s at best, and the craft starts with {:.4g}",
                               capacity(config, config.nominal),
                               total_momentum(config, config.nominal, run))});
  }

  // Nutation.
  std::vector<Motion> motions(const Config&, const RunInputs& run) const override {
    const Mat3<double>& inverse = run.body().inverse_inertia;
    const Vec3<double> h = stored(run);
    const double determinant = dot(inverse[0], cross(inverse[1], inverse[2]));
    return {{std::sqrt(dot(h, times(run.body().inertia, h)) * determinant), momentum_}};
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    if (!config.has_control()) return;
    for (const auto check : {&Wheels::overfilled, &Wheels::stuck, &Wheels::nearly_flat}) {
      probes.check_each(warnings, [&](const Draw& draw) {
        return defect(config, draw) ? Problem() : (this->*check)(config, draw);
      });
    }
    const auto box = [&](const Draw& draw) { return box_of(config, axes_of(config, draw), draw); };
    const auto never_binds = [&](const Draw& draw) {
      const Vec3<double> cap = torque_limits_of(draw);
      return least_of(cap) < limits::kMagnitude && least_of(cap - box(draw)) > 1e-9 * least_of(cap);
    };
    if (config.has("environment") && !config.has("dumping")) {
      check_surveys(config, probes, warnings,
                    [&](const Draw& draw, const RunInputs&, const std::vector<Passage>& orbit) {
                      return filled_in_orbit(config, draw, orbit);
                    });
    }
    const bool is_their_cap = !config.has("thrusters") || config.has("thrusters.positions");
    if (is_their_cap && std::ranges::all_of(probes.all, never_binds)) {
      add_warning(warnings, "spacecraft.torque_limit",
                  fmt::format("the wheels give only {} N·m, so it never binds. Remove it.",
                              shown(box(config.nominal))));
    }
    warn_if_known(config, config.keys().at(torque_limit_), "allocation", "actuators.scale_error",
                  warnings);
    for (int i = 0; i < shape(config).count; ++i)
      warn_if_known(config, config.keys().at(axes_ + 3 * i), "allocation", "actuators.misalignment",
                    warnings);
  }

  std::optional<Warning> why_no_body(const Config& config, const Draw& draw,
                                     const Mass&) const override {
    return defect(config, draw);
  }

 private:
  int declare_axes() {
    for (int i = 0; i < kernels::kMaxWheels; ++i) {
      declare(PhysicalKey{"wheels.axes", std::to_string(i), kZeros, kAnyNumber, "-",
                          "A wheel's spin axis, of any length; `axes` lists three to eight",
                          "The craft has no such wheel."}
                  .as(Form::direction)
                  .without_default());
    }
    return keys().front().slot;
  }

  static PhysicalKey for_each_wheel(const char* name, Range range, const char* unit,
                                    const char* help) {
    return PhysicalKey{"wheels",
                       name,
                       std::vector<double>(kernels::kMaxWheels),
                       range,
                       unit,
                       help,
                       "The craft has no such wheel."}
        .as(Form::list);
  }

  Vectors axes_of(const Config& config, const Draw& draw) const {
    Vectors axes(shape(config).count);
    for (int i = 0; i < std::ssize(axes); ++i) axes[i] = normalised(three_at(draw, axes_ + 3 * i));
    return axes;
  }

  Vectors without_the_failed(Vectors axes, const Draw& draw) const {
    for (int i = 0; i < std::ssize(axes); ++i) {
      if (i == draw[failed_]) axes[i] = {};
    }
    return axes;
  }

  static std::vector<double> each_at(const Draw& draw, int slot) {
    return {&draw[slot], &draw[slot] + kernels::kMaxWheels};
  }

  Vec3<double> box_of(const Config& config, const Vectors& axes, const Draw& draw) const {
    const std::vector<double> motors = each_at(draw, torque_limit_);
    return config.simulation.legacy ? largest_box(pseudo_inverse(axes), motors)
                                    : torque_limits(axes, motors);
  }
  static double reach_of(const Vec3<double>& share, const Vec3<double>& box, double motor) {
    const double asked = dot(kernels::make_vec<3>([&](int i) { return std::abs(share[i]); }), box);
    return asked > motor * (1 + 1e-9) ? asked : motor;
  }
  double capacity(const Config& config, const Draw& draw) const {
    return largest_momentum(axes_of(config, draw), each_at(draw, momentum_limit_));
  }

  Vec3<double> stored(const RunInputs& run) const {
    Vec3<double> total = {};
    for (const auto& wheel : inputs(run).wheels.at) total = total + wheel.momentum * wheel.axis;
    return total;
  }

  double total_momentum(const Config& config, const Draw& draw, const RunInputs& run) const {
    return norm(stored(run) + (config.has("capture.joint")
                                   ? mass_of(config, draw).approach.momentum
                                   : times(run.body().inertia, run.body().initial.rate)));
  }

  Problem overfilled(const Config& config, const Draw& draw) const {
    if (config.has("dumping") ||
        !(total_momentum(config, draw, make_scenario(config, draw)) > capacity(config, draw)))
      return {};
    if (!config.has("detumble")) {
      return Warning{"wheels.momentum_limit",
                     "the craft starts with more angular momentum than the wheels can hold, so no "
                     "controller can stop it. Lower the initial rate, or add `detumble`."};
    }
    if (draw[config.keys().slot_of("detumble.until_rate")] *
            mean_moment(config.plain, slot::inertia) <=
        capacity(config, draw))
      return {};
    return Warning{
        "detumble.until_rate",
        "it leaves more angular momentum than the wheels can hold. Lower it, or add `dumping`."};
  }
  Problem filled_in_orbit(const Config& config, const Draw& draw,
                          const std::vector<Passage>& orbit) const {
    const double period = orbit[0].length * static_cast<double>(orbit.size());
    const Buildup buildup = buildup_of(orbit);
    const double held = capacity(config, draw);
    const double orbits = buildup.swing > 2 * held ? 1 : held / norm(buildup.in_an_orbit);
    const double flown = config.simulation.steps * config.step / period;
    if (!(flown > std::max(orbits, 1.0))) return {};
    return Warning{"wheels.momentum_limit",
                   fmt::format("the torques from outside fill the wheels within {:.2g} orbits, and "
                               "nothing unloads them. Add `dumping`.",
                               std::max(orbits, 1.0))};
  }
  Problem stuck(const Config& config, const Draw& draw) const {
    for (int i = 0; i < shape(config).count; ++i) {
      if (draw[viscous_ + i] * draw[momentum_limit_ + i] > 2 * draw[torque_limit_ + i]) {
        return Warning{"wheels.viscous_friction",
                       "it takes all of a motor's torque before its wheel is half full. It is in "
                       "N·m for each N·m·s, and not for each rad/s."};
      }
      if (draw[friction_ + i] < draw[torque_limit_ + i]) continue;
      return Warning{
          "wheels.friction",
          "it is no less than wheels.torque_limit, so a wheel cannot start. Both are in N·m."};
    }
    return {};
  }
  Problem nearly_flat(const Config& config, const Draw& draw) const {
    constexpr double kLeastShare =
        0.05;  // of the weakest motor; a pyramid that lost a wheel has 0.47
    const double weakest =
        *std::min_element(&draw[torque_limit_], &draw[torque_limit_] + shape(config).count);
    const Vectors all = axes_of(config, draw);
    const bool replans = shape(config).failure_known &&
                         config.step_at(draw[failure_time_]) < config.simulation.steps;
    for (const bool failed : {false, replans}) {
      const Vec3<double> box = box_of(config, failed ? without_the_failed(all, draw) : all, draw);
      if (least_of(box) >= kLeastShare * weakest) continue;
      return Warning{
          "wheels.axes",
          fmt::format(
              "the wheels{} lie nearly in one plane, so the controllers plan with only ±{} N·m. "
              "Tilt a wheel out of that plane, or add one.",
              failed ? " that are left after the failure" : "", shown(box))};
    }
    return {};
  }

  std::optional<Warning> defect(const Config& config, const Draw& draw) const {
    const int count = shape(config).count;
    const Vectors axes = axes_of(config, draw);
    if (!spans_three_axes(axes)) {
      return Warning{"wheels.axes",
                     "the wheels' axes do not span three axes, so they give no torque "
                     "about one. Tilt a wheel out of their plane, or add one."};
    }
    for (int i = 0; i < count; ++i) {
      if (std::abs(draw[momentum_ + i]) <= draw[momentum_limit_ + i]) continue;
      return Warning{"wheels.momentum",
                     "a wheel starts with more than wheels.momentum_limit. Lower "
                     "wheels.momentum; both are in N·m·s."};
    }
    if (draw[failed_] >= count || draw[failed_] != std::floor(draw[failed_])) {
      return Warning{
          "wheels.failure.wheel",
          fmt::format("the wheels are counted from 0 to {}, and −1 is none.", count - 1)};
    }
    if (!shape(config).failure_known || spans_three_axes(without_the_failed(axes, draw))) return {};
    return Warning{"wheels.failure.known",
                   "the wheels that are left do not span three axes, so there is no allocation for "
                   "them. Add a wheel, or set `known: false`."};
  }

  const int axes_ = declare_axes();
  const int momentum_ = declare(for_each_wheel("momentum", kAnyNumber, "N·m·s",
                                               "A wheel's momentum at t = 0. This and the next "
                                               "three take one value, or one for each wheel"));
  const int momentum_limit_ = declare(
      for_each_wheel("momentum_limit", kPositive, "N·m·s", "The most momentum that a wheel holds")
          .without_default());
  const int torque_limit_ =
      declare(for_each_wheel("torque_limit", kPositive, "N·m", "The most torque of a wheel's motor")
                  .even_if_idle()
                  .without_default());
  const int friction_ = declare(for_each_wheel("friction", kNonNegative, "N·m",
                                               "The dry friction between a wheel and the body"));
  const int failed_ = declare({"wheels.failure",
                               "wheel",
                               {-1},
                               {-1, kernels::kMaxWheels},
                               "-",
                               "The wheel whose motor stops, counted from 0; −1 is none",
                               kNeedsFailure});
  const int failure_time_ =
      declare({"wheels.failure", "time", {0}, kNonNegative, "s", "When it stops", kNeedsFailure});
  const int viscous_ = declare(
      for_each_wheel(
          "viscous_friction", kNonNegative, "1/s",
          "A wheel's friction for each N·m·s that it holds: one value, or one for each wheel")
          .optional());
};

}  // namespace

std::unique_ptr<Component> wheels(Offsets start) { return std::make_unique<Wheels>(start); }

}  // namespace koopmc::plant
