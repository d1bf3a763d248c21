#include "src/config/plant_settings.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

// With `defaults: craft` nothing of the paper's scenario is there unless it is given.
void set_fallbacks(Section& root, Config& config) {
  config.fallback = default_draw();
  if (config.craft_defaults) {
    Section spacecraft = root.section("spacecraft");
    for (const char* key : {"inertia", "torque_limit"}) {
      if (spacecraft.find(key)) continue;
      root.find("defaults")
          .value()
          .refuse(fmt::format(
              "`craft` needs spacecraft.{}. Give it; `koopmc init --craft` writes an example.",
              key));
    }
    std::fill_n(&config.fallback[slot::target_inertia], 6, 0);
    std::fill_n(&config.fallback[slot::amplitude], 3, 0);
    std::fill_n(&config.fallback[slot::rate], 3, 0);
  }
  config.nominal = config.fallback;
}

// Moves the scalar part of each quaternion in it to the front.
void put_scalar_first(Node& node) {
  const auto is_list = [](const Node& one) { return one.kind == Node::Kind::list; };
  if (is_list(node) && node.children.size() == 4 && std::ranges::none_of(node.children, is_list)) {
    std::rotate(node.children.begin(), node.children.begin() + 3, node.children.end());
  } else {
    for (Node& child : node.children) put_scalar_first(child);
  }
}

bool is_scalar_last(Section& initial) {
  const std::optional<Field> order = initial.find("quaternion_order");
  if (!order || order->choice({"scalar-first", "scalar-last"}) == 0) return false;
  if (!initial.find("attitude")) {
    order->refuse(
        "it orders initial.attitude, which is not given. In a file of cases, name the columns qx, "
        "qy, qz and qw.");
  }
  return true;
}

void read_physical_keys(Section& section, const std::string& name, Config& config) {
  for (const PhysicalKey& key : physical_keys()) {
    if (key.section != name) continue;
    if (key.slot == slot::servicer_inertia && config.craft_defaults) {
      for (Draw* draw : {&config.fallback, &config.nominal})
        std::copy_n(&config.nominal[slot::inertia], 6, &draw->at(key.slot));
    }
    const std::optional<Field> plain = section.find(key.name);
    const std::optional<Field> degrees =
        key.is_angular() ? section.find(key.name + "_deg") : std::nullopt;
    if (plain && degrees) degrees->refuse(fmt::format("{} is given too. Keep one.", key.name));
    const bool reordered = key.slot == slot::attitude && is_scalar_last(section);
    if (!plain && !degrees) {
      section.resolved[key.name] = quantity_json(key, &config.fallback.at(key.slot));
      continue;
    }
    const Field& given = plain ? *plain : *degrees;
    Node node = given.node;
    if (reordered) put_scalar_first(node);
    section.resolved[key.name] = read_quantity(
        {node, given.path}, key, plain ? 1 : kernels::kPi / 180, config.nominal, config.factors);
  }
}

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
      suspect = suspect || (factor.width == 4 && is_suspect(option.data()));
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

void read_modes(Section& root, Config& config) {
  const std::vector<Field> modes = root.items("flexible");
  if (modes.size() > kernels::kMaxModes) {
    root.refuse("flexible", fmt::format("the limit is {} modes.", kernels::kMaxModes));
  }
  Json resolved = Json::array();
  for (const Field& mode : modes) {
    Section section(mode);
    read_physical_keys(section, fmt::format("flexible.{}", resolved.size()), config);
    resolved.push_back(section.finish());
  }
  root.resolved["flexible"] = resolved;
}

void read_cases(Section& root, Config& config) {
  const std::optional<Field> field = root.find("cases");
  if (!field || config.cases.rows() > 0) return;
  std::filesystem::path path = replaced(field->text(), "\\", "/");
  if (field->node.line > 0) path = std::filesystem::path(*field->node.origin).parent_path() / path;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) {
    field->refuse(fmt::format("there is no file {}. The path starts at the configuration's folder.",
                              path.string()));
  }
  Cases& cases = config.cases;
  cases =
      parse_cases(read_text_file(path, limits::kCasesBytes), path, config.nominal, config.warnings);
  root.resolved["cases"] = field->text();
  const auto sets_any = [&](int first, int end) {
    return std::any_of(cases.slots.begin(), cases.slots.end(),
                       [&](int s) { return s >= first && s < end; });
  };
  for (const Factor& factor : config.factors) {
    if (sets_any(factor.slot, factor.slot + factor.width)) {
      field->refuse(fmt::format("{} is both a column of the cases and a distribution. Keep one.",
                                factor.name));
    }
  }
  if (sets_any(slot::euler, slot::axis)) config.attitude_form = AttitudeForm::euler;
  if (sets_any(slot::axis, slot::angle + 1)) config.attitude_form = AttitudeForm::axis_angle;
  if (sets_any(slot::attitude, slot::rate)) config.attitude_form = AttitudeForm::quaternion;
}

double largest_value(const Config& config, int slot) {
  Draw draw = config.nominal;
  double largest = draw.at(slot);
  for (const Factor& factor : config.factors) {
    if (factor.slot != slot) continue;
    const double top = 1 - 0x1p-53;
    factor.apply(&top, draw);
    largest = draw.at(slot);
    for (const auto& option : factor.options) largest = std::max(largest, option[0]);
  }
  for (std::size_t row = 0; config.cases.sets(slot) && row < config.cases.rows(); ++row) {
    config.cases.apply(row, draw);
    largest = std::max(largest, draw.at(slot));
  }
  return largest;
}

void choose_effects(Section& root, Config& config) {
  const Draw plain = default_draw();
  const auto in_use = [&](int first, int end) {
    for (int slot = first; slot < end; ++slot) {
      if (config.varies(slot) || config.nominal.at(slot) != plain.at(slot)) return true;
    }
    return false;
  };
  kernels::SimulationShape& shape = config.simulation;
  shape.biased_gyro = in_use(slot::gyro_bias, slot::lag);
  shape.harsh = in_use(slot::lag, slot::count);
  const double delay_steps = std::ceil(largest_value(config, slot::delay) / config.step);
  if (delay_steps > limits::kDelaySteps) {
    root.section("actuators")
        .refuse("delay", fmt::format("the limit is {} control steps.", limits::kDelaySteps));
  }
  shape.delay_slots = static_cast<int>(delay_steps) + 1;
  for (int first = slot::modes; first < slot::count; first += 5) {
    // Runge-Kutta damps a mode by less than 1% a cycle up to half a radian a substep.
    const double needed = std::ceil(2 * config.nominal.at(first) * config.step);
    if (in_use(first + 2, first + 5) && needed > shape.substeps) {
      root.refuse("flexible",
                  fmt::format("a mode of {:g} rad/s needs simulation.substeps of {:g} or more.",
                              config.nominal.at(first), needed));
    }
  }
}

}  // namespace

void read_plant(Section& root, Config& config) {
  set_fallbacks(root, config);
  for (const std::string name : {"spacecraft", "target", "initial", "disturbance", "sensors",
                                 "actuators", "fault", "inertia_step"}) {
    Section section = root.section(name);
    read_physical_keys(section, name, config);
    if (name == "spacecraft") config.rate_limit = read_rate_limit(section, {});
    if (name == "initial") choose_attitude_form(section, config);
    if (name == "target") {
      config.simulation.aim = static_cast<kernels::TargetAim>(
          section.choice("holds", {"reference", "initial", "none"}, config.craft_defaults ? 2 : 0));
    }
    root.resolved[name] = section.finish();
  }
  read_modes(root, config);
  read_cases(root, config);
  if (!root.section("initial").find("quaternion_order"))
    question_the_order(config, config.warnings);
  choose_effects(root, config);
  // Sorted, so that the order of a Sobol design's dimensions does not follow the way of writing.
  std::sort(config.factors.begin(), config.factors.end(),
            [](const Factor& a, const Factor& b) { return a.slot < b.slot; });
}

}  // namespace koopmc
