#include "kernels/plant/placed_thrusters.hpp"

#include <fmt/ranges.h>

#include "src/model/scenario.hpp"
#include "src/plant/thruster_set.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class PlacedThrusters : public ComponentOf<kernels::PlacedThrusters<double>> {
  static constexpr int kMost = kernels::kMaxThrusters;
  static constexpr double kStandardGravity = 9.80665;
  static constexpr double kTieBreak = 1e-4;  // the most by which a price differs from 1
  static constexpr const char* kNoSuch = "The craft has no such thruster.";
  static constexpr const char* kNeedsFailure =
      "A failure needs a thrusters.failure.thruster, and a time within simulation.duration.";

 public:
  using ComponentOf::ComponentOf;

  std::string_view optional_section() const override { return "thrusters.positions"; }
  bool is_chosen(const Node& document) const override {
    return std::ranges::any_of(
        std::array{"positions", "directions", "force", "force_error", "isp", "failure"},
        [&](const char* key) { return is_written(document, std::string("thrusters.") + key); });
  }

  Keys plain_keys(const Config& /*config*/) const override {
    return {
        optional_choice_key("thrusters.failure.stuck", {"open", "closed"}, "How its valve sticks"),
        flag_key(
            "thrusters.failure.known", false,
            "Whether the others then make up for it, and the controllers plan with what is left")};
  }

  void read_section(Section& section, const std::string& name, Config& config) const override {
    if (name != "thrusters") return;
    const std::size_t count = section.items("positions").size();
    read_vectors(section, "positions", positions_, count, config);
    read_vectors(section, "directions", directions_, count, config);
    config.simulation.thrusters = static_cast<int>(count);
    for (const int slot : {force_, force_error_, isp_}) {
      PhysicalKey sized = config.keys().at(slot);
      if (sized.form == Form::list) sized.fallback.resize(count);
      read_key(section, sized, config);
    }
    read_within(section, name, "failure", config);
  }

  void settle(Section& root, Config& config) const override {
    Section section = root.section("thrusters");
    refuse_missing(section, "thrusters");
    Section failure = section.section("failure");
    if (section.find("failure") && !failure.find("thruster"))
      failure.refuse("thruster", "say which thruster fails, counting from 0.");
    if (section.find("failure") && !failure.find("stuck"))
      failure.refuse("stuck", "say whether its valve sticks `open` or `closed`.");
    const Json stuck = root.resolved["thrusters"].value("failure", Json::object());
    set_shape({config.steered() == "thrusters", stuck.value("stuck", "") == "open",
               stuck.value("known", false)},
              config);
    std::vector<double> failed = {config.nominal[failed_]};
    for (const Factor& factor : config.factors) {
      if (factor.slot != failed_) continue;
      if (factor.options.empty())
        failure.refuse("thruster", "give a whole number, a `choice` or a `grid`.");
      for (const std::vector<double>& option : factor.options) failed.push_back(option[0]);
    }
    Draw draw = config.nominal;
    for (const double index : failed) {
      draw[failed_] = index;
      const Problem reason = why_no_body(config, draw, mass_of(config, draw));
      if (!reason) continue;
      (reason->key.starts_with("thrusters.failure") ? failure : section)
          .refuse(reason->key.substr(reason->key.rfind('.') + 1), reason->message);
    }
  }

  std::vector<std::string> known_keys() const override {
    return {"thrusters.positions",     "thrusters.directions", "thrusters.force",
            "thrusters.minimum_pulse", "capture.offset",       "capture.servicer_mass",
            "capture.target_mass"};
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    const Vectors arms = arms_of(config, draw, mass);
    double longest = 0;
    for (const Vec3<double>& arm : arms) longest = std::max(longest, norm(arm));
    const std::span<Item> all = items(run);
    for (int i = 0; i < std::ssize(arms); ++i) {
      const auto is_alike = [&](const Vec3<double>& arm) {
        return norm(arm - arms[i]) <= 1e-6 * longest;
      };
      const auto group = std::min<double>(
          static_cast<double>(std::ranges::find_if(arms, is_alike) - arms.begin()), i);
      const double gain = 1 + draw[force_error_ + i];
      const double thrust = gain * draw[force_ + i];
      all[i] = {(1 / longest) * arms[static_cast<int>(group)],
                longest * draw[force_ + i],
                1 + kTieBreak * std::sin(1 + std::pow(group, 3)),
                group,
                gain,
                thrust * direction_of(draw, i),
                thrust * config.substep() / (draw[isp_] * kStandardGravity)};
    }
    const double never = config.step_at(HUGE_VAL);
    const double failure_step = draw[failed_] < 0 ? never : config.step_at(draw[failure_time_]);
    const bool replans =
        shape(config).failure_known && failure_step < never && is_thruster(config, draw[failed_]);
    const Vec3<double> limits = within_cap(config, reach(config, draw, mass, false).box, draw);
    inputs(run) = {
        limits,
        draw[config.keys().slot_of("thrusters.minimum_pulse")] / config.step * (1 - 1e-6),
        failure_step < never ? draw[failed_] : -1,
        failure_step,
        shape(config).sticks_open ? 1.0 : 0.0,
        replans ? stuck_torque(config, draw, arms) : Vec3<double>{},
        replans ? failure_step : never,
        replans ? within_cap(config, reach(config, draw, mass, true).box, draw) : limits};
    if (shape(config).is_steered) steer_with(limits, run);
    return least_of(limits) > 0 && least_of(inputs(run).new_limits) > 0 &&
           (draw[failed_] == -1 || is_thruster(config, draw[failed_]));
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    for (Vec3<double>* torque : {&own.limits, &own.stuck_torque, &own.new_limits}) {
      for (double& entry : torque->at) entry /= to.torque;
    }
    for (Item& thruster : items(run)) {
      thruster.push /= to.torque;
      thruster.force = (1 / to.torque) * thruster.force;
    }
  }

  void simplify(const Config& config, const Draw& draw, Draw& plain) const override {
    if (shape(config).is_steered)
      plain[slot::torque_limit] =
          least_of(within_cap(config, reach(config, draw, mass_of(config, draw), false).box, draw));
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    const Inputs& own = inputs(run);
    const Vec3<double> center = mass_of(config, config.nominal).center;
    double flow = 0;
    for (const Item& thruster : items(run)) flow = std::max(flow, thruster.flow / config.substep());
    facts.push_back(
        {"thrusters",
         fmt::format(
             "together they give any torque within ±{} N·m{}, and one burns up to {:.3g} g/s",
             shown(own.limits),
             norm(center) > 0 ? fmt::format(" about the pair's centre at {} m", shown(center)) : "",
             1e3 * flow)});
    if (own.failure_step >= config.simulation.steps) return;
    const Item& stuck = items(run)[static_cast<std::size_t>(own.failed)];
    if (shape(config).sticks_open) {
      facts.push_back(
          {"thrusters.failure",
           fmt::format("thruster {:g} then gives {} N·m, and burns {:.3g} kg by the end",
                       own.failed, shown(stuck.push * stuck.arm),
                       stuck.flow * config.simulation.substeps *
                           (config.simulation.steps - own.failure_step))});
    }
    if (shape(config).failure_known)
      facts.push_back({"thrusters.failure", fmt::format("without thruster {:g}, they give ±{} N·m",
                                                        own.failed, shown(own.new_limits))});
  }

  // Three thrusters at most fire for part of a step, each with its group.
  bool splits(const RunInputs& run, const kernels::TraceRow<double>& one,
              const kernels::TraceRow<double>& other, double tolerance) const override {
    double least = 0;
    for (const Item& thruster : items(run))
      least = std::max(least, inputs(run).least_share * thruster.push);
    const double dropped = std::abs(one.mission.firing - other.mission.firing);
    const double gap = norm(one.torque - other.torque);
    return least > 0 && dropped > 0 && gap > 0 && gap <= dropped * least + tolerance;
  }

  void silence(const Config& config, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    if (own.failure_step >= config.simulation.steps)
      own = {own.limits, own.least_share, -1, 0, 0, {}, 0, {}};
    if (!config.has_control()) own.least_share = 0;
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    if (!shape(config).sticks_open) warn_if_unused(config, "thrusters", warnings);
    warn_if_known(config, config.keys().at(force_), "allocation", "thrusters.force_error",
                  warnings);
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (draw[isp_] >= 10 && draw[isp_] <= 1e4) return {};
      return Warning{
          "thrusters.isp",
          "no thruster has that. Give it in s: about 60 for cold gas, and 220 for hydrazine."};
    });
    for (int i = 0; i < config.simulation.thrusters; ++i) {
      // Even the least thruster weighs 50 g.
      const Vec3<double> position = three_at(config.nominal, positions_ + 3 * i);
      if (0.1 * dot(position, position) <= 3 * mean_moment(config.plain, slot::inertia)) continue;
      return add_warning(
          warnings, "thrusters.positions",
          fmt::format("thruster {} lies far outside a craft of this inertia. Give them in m.", i));
    }
  }

  std::optional<Warning> why_no_body(const Config& config, const Draw& draw,
                                     const Mass& mass) const override {
    if (draw[failed_] != -1 && !is_thruster(config, draw[failed_])) {
      return Warning{"thrusters.failure.thruster",
                     fmt::format("the thrusters are counted from 0 to {}, and −1 is none.",
                                 config.simulation.thrusters - 1)};
    }
    if (const std::string lack = lacking(reach(config, draw, mass, false)); !lack.empty()) {
      return Warning{"thrusters.positions",
                     fmt::format("they cannot turn the craft both ways about {}{}. Add thrusters, "
                                 "or check their `directions`, which are those of the force.",
                                 lack,
                                 norm(mass.center) > 0
                                     ? fmt::format(", around the pair's centre of mass at {} m",
                                                   shown(mass.center))
                                     : "")};
    }
    const std::string lack = shape(config).failure_known && draw[failed_] >= 0
                                 ? lacking(reach(config, draw, mass, true))
                                 : "";
    if (lack.empty()) return {};
    return Warning{"thrusters.failure.known",
                   fmt::format("with thruster {:g} stuck, the others cannot turn the craft both "
                               "ways about {}. Add thrusters, or set `known: false`.",
                               draw[failed_], lack)};
  }

  std::optional<Warning> overwhelms(const RunInputs& run, double /*torque*/) const override {
    const Inputs& own = inputs(run);
    if (own.stuck_duty == 0 || own.failed < 0 || own.known_step == own.failure_step) return {};
    return Warning{"thrusters.failure",
                   "a valve that was stuck open may have spun the craft up. Set `known: true` for "
                   "the others to make up for it."};
  }

 private:
  using Vectors = std::vector<Vec3<double>>;

  int item_count(const Config& config) const override { return config.simulation.thrusters; }
  static bool is_thruster(const Config& config, double index) {
    return index >= 0 && index < config.simulation.thrusters && index == std::floor(index);
  }

  static void read_vectors(Section& section, const std::string& name, int slot, std::size_t count,
                           Config& config) {
    const std::vector<Field> vectors = section.items(name);
    if (vectors.empty() || vectors.size() > kMost || !vectors[0].is(Node::Kind::list))
      section.refuse(
          name, fmt::format("list one for each of up to {} thrusters, as [[0, 1, 0], [0, -1, 0]].",
                            kMost));
    if (vectors.size() != count)
      section.refuse(
          name, fmt::format("there are {} positions, and {} of these. List one for each.", count,
                            vectors.size()));
    for (const Field& vector : vectors) {
      if (vector.is(Node::Kind::scalar)) vector.expect_list(3);
      section.resolved[name].push_back(
          read_quantity(vector, config.keys().at(slot), 1, config.nominal, config.factors));
      slot += 3;
    }
  }

  Vec3<double> direction_of(const Draw& draw, int index) const {
    return normalised(three_at(draw, directions_ + 3 * index));
  }

  // The torque for a newton.
  Vectors arms_of(const Config& config, const Draw& draw, const Mass& mass) const {
    Vectors arms(config.simulation.thrusters);
    for (int i = 0; i < std::ssize(arms); ++i)
      arms[i] = cross(three_at(draw, positions_ + 3 * i) - mass.center, direction_of(draw, i));
    return arms;
  }

  Vec3<double> stuck_torque(const Config& config, const Draw& draw, const Vectors& arms) const {
    const auto index = static_cast<int>(draw[failed_]);
    return (shape(config).sticks_open ? draw[force_ + index] : 0) * arms[index];
  }

  ThrusterReach reach(const Config& config, const Draw& draw, const Mass& mass,
                      bool after_failure) const {
    const Vectors arms = arms_of(config, draw, mass);
    Vectors torques;
    for (int i = 0; i < std::ssize(arms); ++i) {
      if (!after_failure || i != draw[failed_]) torques.push_back(draw[force_ + i] * arms[i]);
    }
    return reach_of(torques, after_failure ? stuck_torque(config, draw, arms) : Vec3<double>{});
  }

  Vec3<double> within_cap(const Config& config, const Vec3<double>& box, const Draw& draw) const {
    return shape(config).is_steered ? capped(config, box, draw) : box;
  }

  // As "x (no torque about −x)".
  static std::string lacking(const ThrusterReach& reach) {
    std::vector<std::string> axes;
    for (int axis = 0; axis < 3; ++axis) {
      const char name = "xyz"[axis];
      if (reach.ahead[axis] > 0 && reach.back[axis] > 0) continue;
      axes.push_back(
          reach.ahead[axis] + reach.back[axis] > 0
              ? fmt::format("{0} (none about {1}{0})", name, reach.ahead[axis] > 0 ? "−" : "+")
              : std::string(1, name));
    }
    return fmt::format("{}", fmt::join(axes, " or "));
  }

  int declare_vectors(const char* name, const char* unit, Form form, const char* help) {
    const int first = end().slot;
    for (int i = 0; i < kMost; ++i) {
      declare(PhysicalKey{std::string("thrusters.") + name, std::to_string(i), kZeros, kAnyNumber,
                          unit, help, kNoSuch}
                  .as(form)
                  .without_default()
                  .even_if_idle());
    }
    return first;
  }

  const int positions_ = declare_vectors(
      "positions", "m", Form::plain,
      "Where a thruster is, from the craft's own centre of mass; `positions` lists up to 32");
  const int directions_ = declare_vectors("directions", "-", Form::direction,
                                          "Of its force on the craft, which is against its plume");
  const int force_ = declare(
      PhysicalKey{"thrusters", "force", std::vector<double>(kMost), kPositive, "N",
                  "Its thrust. This and the next take one value, or one for each thruster", kNoSuch}
          .as(Form::list)
          .without_default());
  const int force_error_ =
      declare(PhysicalKey{"thrusters",
                          "force_error",
                          std::vector<double>(kMost),
                          {-1},
                          "-",
                          "The relative error in that, which the flight side does not know",
                          kNoSuch}
                  .as(Form::list));
  const int isp_ =
      declare(PhysicalKey{"thrusters", "isp", {0}, kPositive, "s", "Their specific impulse"}
                  .without_default());
  const int failed_ = declare({"thrusters.failure",
                               "thruster",
                               {-1},
                               {-1, kMost},
                               "-",
                               "The one whose valve sticks, counted from 0; −1 is none",
                               kNeedsFailure});
  const int failure_time_ = declare(
      {"thrusters.failure", "time", {0}, kNonNegative, "s", "When it sticks", kNeedsFailure});
};

}  // namespace

std::unique_ptr<Component> placed_thrusters(Offsets start) {
  return std::make_unique<PlacedThrusters>(start);
}

}  // namespace koopmc::plant
