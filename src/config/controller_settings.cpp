#include "src/config/controller_settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "src/config/distribution.hpp"
#include "src/config/idle_keys.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

using Kind = ControllerKind;

// A key whose default, and whose limit, are `factor` times the paper's.
double scaled_number(Section& section, const char* key, double paper, double factor, Range range) {
  return section.number(key, paper * factor, range.widened(factor));
}

// Similar crafts must round alike, also where their count is a whole number and a half.
int rounded(double count) { return static_cast<int>(std::lround(count + 1e-6)); }

// The models hold the rate's effect fixed over the horizon. If the lightest axis can turn far
// within it, the plan finds it cheaper to spin on than to stop.
int default_horizon(const CraftScale& scale) {
  return rounded(std::clamp(25 / (scale.pace * std::sqrt(scale.light_axis)), 1.0, 15.0));
}

void read_nominal_inertia(Section& section, const ControllerContext& context,
                          ControllerSettings& settings) {
  const PhysicalKey& key =
      key_of_slot(context.craft_defaults ? slot::inertia : slot::servicer_inertia);
  Draw values = context.nominal;
  if (const auto field = section.find("nominal_inertia")) {
    std::vector<Factor> factors;
    read_quantity(*field, key, 1, values, factors);
    if (!factors.empty()) {
      field->refuse(
          "a controller is designed once, so its settings cannot be distributions. Disperse "
          "spacecraft.inertia_scale, or list one controller for each value.");
    }
  }
  section.resolved["nominal_inertia"] = quantity_json(key, &values[key.slot]);
  settings.constants.inertia = tensor_at(&values[key.slot]);
  settings.constants.inverse_inertia = symmetric_inverse(settings.constants.inertia);
}

void read_costs(Section& section, const ControllerContext& context, ControllerSettings& settings) {
  kernels::Constants<double>& constants = settings.constants;
  const CraftScale& scale = context.scale;
  // The terminal cost sums more steps at a slower pace, and what is weighed against it must follow.
  const double terminal_size = 1 / scale.pace;
  const double rate = 100 * scale.of(2, 0);
  const auto state = section.numbers("state_weight", {rate, rate, rate, 100, 100, 100, 100},
                                     kNonNegative.widened(scale.of(2, 0)));
  if (std::min({state[4], state[5], state[6]}) == 0) {
    section.refuse("state_weight",
                   "the weights of q1, q2 and q3, the last three of seven, must be above 0.");
  }
  constants.state_weight = kernels::load<7, double>(state.data());
  constants.input_weight = kernels::load<3, double>(
      section
          .numbers("input_weight", std::vector<double>(3, 0.01 * scale.of(0, -2)),
                   kPositive.widened(scale.of(0, -2)))
          .data());
  constants.interpolation_weight =
      scaled_number(section, "interpolation_weight", 1e6, terminal_size, kPositive);
  const std::vector<double> rate_limit = read_rate_limit(section, context.rate_limit);
  settings.shape.limit_rate = !rate_limit.empty();
  for (int axis = 0; axis < 3; ++axis) {
    constants.rate_limit[axis] = rate_limit.empty() ? kernels::kHuge<float> : rate_limit[axis];
  }
  constants.rate_weight =
      scaled_number(section, "rate_limit_weight", 1e8, terminal_size * scale.of(2, 0), kPositive);

  Section terminal = section.section("terminal");
  settings.terminal.lmi = terminal.choice("design", {"riccati", "lmi"}) == 1;
  settings.terminal.kappa = terminal.number("kappa", 0, {0, 0.9});
  settings.terminal.level = scaled_number(terminal, "sigma", 208.68, terminal_size, kPositive);
  settings.shape.enforce_terminal_set = terminal.choice("set", {"monitor", "enforce"}) == 1;
  section.resolved["terminal"] = terminal.finish();
}

// kmae regresses each measured rate on the last one and on a torque that answered its noise. Where
// that noise is large beside what a step's torque does, the fit learns the noise, so the offline
// fit must weigh more.
double distrust_of_samples(const ControllerContext& context) {
  if (!context.craft_defaults) return 1;
  constexpr double kBearable = 0.05;  // noise over change; the paper has 0.02
  const double change = paper::kTorque * paper::kStep / paper::kInertia * context.scale.pace;
  const double noise = context.nominal[slot::rate_std] * context.scale.units.time;
  return std::max(1.0, std::pow(noise / change / kBearable, 2));
}

void read_adaptation(Section& parent, const ControllerContext& context,
                     ControllerSettings& settings) {
  const CraftScale& scale = context.scale;
  const double distrust = distrust_of_samples(context);
  Section section = parent.section("adaptation");
  kernels::Constants<double>& constants = settings.constants;
  const bool least_squares = section.choice("law", {"adam", "least-squares"}) == 1;
  settings.shape.window = section.integer("window", 10, 1, limits::kWindow);
  constants.forgetting = section.number(
      "forgetting",
      settings.kind == Kind::kmae ? std::pow(0.999, std::min(scale.pace, 1.0) / distrust) : 0.965,
      kFraction);
  constants.learning_rate =
      scaled_number(section, "learning_rate", 1e-7, scale.pace * scale.of(-1, -1), kNonNegative);
  constants.sparsity =
      scaled_number(section, "sparsity", 1e-3, scale.pace * scale.of(-1, 1), kNonNegative);
  constants.ridge = scaled_number(section, "ridge", 1, scale.of(0, 2), kPositive);
  settings.shape.accumulate = section.flag("accumulate", false);
  settings.training.prior_samples =
      scaled_number(section, "prior_samples", 30, distrust / std::min(scale.pace, 1.0), kPositive);
  if (settings.kind == Kind::pakmpc) {
    settings.shape.law =
        least_squares ? kernels::AdaptationLaw::least_squares : kernels::AdaptationLaw::adam;
  } else {
    settings.shape.window = 1;
  }
  parent.resolved["adaptation"] = section.finish();
}

void read_training(Section& parent, const ControllerContext& context,
                   ControllerSettings& settings) {
  Section section = parent.section("training");
  settings.shape.features = section.integer("features", 50, 1, limits::kFeatures);
  // Trajectories that lasted longer than the paper's would tumble out of the hemisphere.
  const double pace = std::max(context.scale.pace, 1.0);

  settings.training.trajectories =
      section.integer("trajectories", rounded(400 * pace * pace), 10, 10000);
  settings.training.steps = section.integer("steps", rounded(50 / pace / pace), 1, 1000);
  settings.training.rate =
      scaled_number(section, "rate", 0.2, context.scale.of(-1, 0), {0, 10, true});
  settings.training.torque =
      context.craft_defaults ? paper::kTorque * context.scale.units.torque : settings.torque_limit;
  settings.training.ridge = section.number("ridge", 1e-7, kPositive);
  settings.training.seed = section.integer("seed", 1, 0, 1'000'000'000);
  parent.resolved["training"] = section.finish();
}

void read_estimator(Section& parent, const ControllerContext& context,
                    ControllerSettings& settings) {
  Section section = parent.section("estimator");
  const CraftScale& scale = context.scale;
  const auto variance = [&](const char* key, double paper, double factor = 1) {
    return std::pow(scaled_number(section, key, paper, factor, kNonNegative), 2);
  };
  const auto sensor_variance = [&](const char* key, int slot, double least) {
    return std::pow(section.number(key, std::max(context.nominal.at(slot), least), kPositive), 2);
  };
  // A filter that trusts its sensors without limit loses its covariance to rounding.
  constexpr double kQuietest = 2e-5;
  kernels::FilterNoise<double>& noise = settings.constants.filter;
  const double on = section.flag("inertia", true) ? 1 : 0;
  settings.shape.cancel_disturbance = section.flag("disturbance", true);
  settings.shape.filter_state = section.flag("state", true);
  settings.shape.refresh_terminal = section.flag("terminal", true);
  noise.attitude = 4 * sensor_variance("attitude_std", slot::attitude_std, kQuietest);
  noise.rate = sensor_variance("rate_std", slot::rate_std, kQuietest * scale.of(-1, 0));
  noise.rate_walk = context.step * variance("rate_walk", 1e-6, scale.of(-1.5, 0));
  noise.disturbance_prior = variance("disturbance_std", 0.5, scale.of(0, 1));
  noise.disturbance_walk = context.step * variance("disturbance_walk", 0.01, scale.of(-0.5, 1));
  noise.drift_prior = variance("drift_std", 0.05, scale.of(-1, 1));
  noise.drift_walk = context.step * variance("drift_walk", 0.01, scale.of(-1.5, 1));
  // Both are relative to the mean of J⁻¹, which dwarfs the heavy axes of a slender craft.
  noise.mobility_prior = on * variance("inertia_std", 0.2, scale.heavy_axis);
  noise.mobility_walk =
      on * context.step * variance("inertia_walk", 1e-3, scale.heavy_axis * scale.of(-0.5, 0));
  noise.torque_change = variance("torque_std", 1);
  noise.torque_gain = context.step / (context.step + scaled_number(section, "torque_time", 0.5,
                                                                   scale.of(1, 0), kNonNegative));
  parent.resolved["estimator"] = section.finish();
}

BuiltinProgram program_of(const ControllerSettings& settings, bool harsh) {
  switch (settings.kind) {
    case Kind::dcm:
      return BuiltinProgram::dcm;
    case Kind::edmd:
      return BuiltinProgram::edmd;
    case Kind::kmae:
      return BuiltinProgram::kmae;
    case Kind::inmpc:
      return BuiltinProgram::inmpc;
    case Kind::pd:
      return BuiltinProgram::pd;
    case Kind::offset_free:
      return BuiltinProgram::offset_free;
    case Kind::none:
      return BuiltinProgram::none;
    default:
      return harsh || settings.shape.limit_rate || settings.shape.enforce_terminal_set
                 ? BuiltinProgram::general_quaternion_mpc
                 : BuiltinProgram::quaternion_mpc;
  }
}

// Every type takes every key, so that settings can be shared.
void read_builtin_keys(Section& section, const ControllerContext& context,
                       ControllerSettings& settings) {
  settings.torque_limit = context.nominal[slot::torque_limit];
  settings.constants.step = context.step;
  read_nominal_inertia(section, context, settings);
  settings.shape.horizon =
      section.integer("horizon", default_horizon(context.scale), 1, limits::kHorizon);
  settings.shape.order = section.integer("order", 5, 1, limits::kOrder);
  read_costs(section, context, settings);
  settings.shape.interpolate = section.flag("interpolation", true);
  settings.shape.frozen_input = section.choice("input_matrix", {"current", "initial"}) == 1;
  read_adaptation(section, context, settings);
  read_training(section, context, settings);
  settings.shape.sqp_iterations = section.integer("sqp_iterations", 1, 1, 50);
  const double filter_time =
      scaled_number(section, "filter_time", 0.3, context.scale.of(1, 0), kNonNegative);
  settings.constants.filter_gain = context.step / (context.step + filter_time);
  read_estimator(section, context, settings);
}

std::vector<Setting> all_defaults(const ControllerContext& context, ControllerSettings& settings) {
  const Node nothing = parse_document("", "the defaults");
  Section section({nothing, ""});
  read_builtin_keys(section, context, settings);
  return settings_in(section.resolved);
}

void sort_out_changes(const Json& resolved, const ControllerContext& context,
                      ControllerSettings& settings) {
  ControllerSettings plain;
  plain.kind = settings.kind;
  const std::vector<Setting> defaults = all_defaults(context, plain);
  for (const Setting& setting : settings_in(resolved)) {
    if (std::ranges::count(defaults, setting) > 0) continue;
    (acts(setting.path, settings, context) ? settings.acting : settings.idle).push_back(setting);
  }
}

// A user's type goes before a built-in one of its name, so that a new built-in type cannot take the
// place of one that a user has. Null for a built-in type.
const UserController* read_type(Section& section, ControllerSettings& settings) {
  const std::vector<std::string> types = controller_type_names();
  const std::size_t type = section.choice("type", types);
  const auto users = std::ranges::find_if(user_controllers(), [&](const UserController& user) {
    return replaced(user.type, "_", "-") == replaced(types[type], "_", "-");
  });
  const bool has_user = users != user_controllers().end();
  const bool builtin = section.flag("builtin", !has_user);
  if (builtin && type >= static_cast<std::size_t>(Kind::user))
    section.refuse("builtin",
                   fmt::format("no built-in type is named '{}'. Remove this key.", types[type]));
  if (!builtin && !has_user) {
    section.refuse("builtin", fmt::format("this command has no user's type '{}'. Use the command "
                                          "that was built with it.",
                                          types[type]));
  }
  if (!has_user) section.resolved.erase("builtin");
  settings.kind = builtin ? static_cast<Kind>(type) : Kind::user;
  section.resolved["type"] = settings.type = builtin ? types[type] : users->type;
  return builtin ? nullptr : &*users;
}

// Takes them out of `item`, so that a built-in key of the same name keeps its default.
Json take_parameters(const UserController& user, Node& item, const std::string& path,
                     ControllerSettings& settings) {
  std::vector<std::string> taken = {"type", "name", "builtin"};
  Json resolved = Json::object();
  int position = 0;
  for (const kernels::Parameter& parameter : user.parameters) {
    const std::string key = lower_case(parameter.key);
    if (std::ranges::count(taken, key) > 0) {
      Field{item, path}.refuse(
          fmt::format("the type '{}' has a key '{}', which is taken: keys are read in any letter "
                      "case. Rename it "
                      "in kParameters.",
                      user.type, parameter.key));
    }
    taken.push_back(key);
    resolved[parameter.key] = settings.constants.parameters[position++] =
        Section({item, path}).number(key, parameter.fallback, {parameter.low, parameter.high});
    std::erase_if(item.children, [&](const Node& child) { return child.key == key; });
  }
  return resolved;
}

}  // namespace

std::vector<double> read_rate_limit(Section& section, std::vector<double> fallback) {
  if (section.find("rate_limit_deg")) {
    if (section.find("rate_limit"))
      section.refuse("rate_limit_deg", "rate_limit is given too. Keep one.");
    fallback = section.numbers("rate_limit_deg", {0, 0, 0}, kPositive);
    for (double& limit : fallback) limit *= kernels::kPi / 180;
    section.resolved.erase("rate_limit_deg");
  } else if (section.find("rate_limit")) {
    fallback = section.numbers("rate_limit", {0, 0, 0}, kPositive);
  }
  if (!fallback.empty()) section.resolved["rate_limit"] = fallback;
  return fallback;
}

ControllerSettings read_controller(const Field& field, const ControllerContext& context,
                                   Json& resolved) {
  if (field.is(Node::Kind::scalar)) {
    Node map = field.node;
    map.kind = Node::Kind::map;
    map.children = {field.node};
    map.children[0].key = "type";
    return read_controller({map, field.path}, context, resolved);
  }
  if (field.is(Node::Kind::empty))
    field.refuse("this item is empty. Give it a type, or remove it.");
  Node item = field.node;
  Section section({item, field.path});
  ControllerSettings settings;
  const UserController* user = read_type(section, settings);
  settings.name = section.text("name", settings.type);
  if (trimmed(settings.name).empty()) section.refuse("name", "a name cannot be blank.");
  settings.place = fmt::format("{}: {}", field.node.place(), field.path);
  const Json parameters =
      user != nullptr ? take_parameters(*user, item, field.path, settings) : Json::object();
  for (const auto& [key, value] : parameters.items()) section.find(lower_case(key));  // for hints
  read_builtin_keys(section, context, settings);
  resolved = section.finish();
  sort_out_changes(resolved, context, settings);
  drop_idle_keys(settings.kind, resolved);
  for (const auto& [key, value] : parameters.items()) {
    resolved.erase(lower_case(key));
    resolved[key] = value;
  }
  if (user != nullptr) {
    settings.program = user->program;
    settings.columns = user->columns;
    return settings;
  }
  settings.program = builtin_program(program_of(settings, context.harsh));
  settings.units = context.scale.units;
  if (settings.kind == Kind::offset_free)
    settings.columns = {"", "jxx", "jyy", "jzz", "jxy", "jxz", "jyz", "dx", "dy", "dz"};
  return settings;
}

std::vector<Setting> settings_in(const Json& resolved, const std::string& prefix) {
  std::vector<Setting> all;
  for (const auto& [key, value] : resolved.items()) {
    if (value.is_object()) {
      for (Setting& inner : settings_in(value, prefix + key + ".")) all.push_back(std::move(inner));
    } else {
      all.push_back({prefix + key, value});
    }
  }
  return all;
}

std::vector<Setting> default_settings(ControllerKind kind, const ControllerContext& context) {
  ControllerSettings plain;
  plain.kind = kind;
  std::vector<Setting> all = all_defaults(context, plain);
  std::erase_if(all, [&](const Setting& one) { return !acts(one.path, plain, context); });
  return all;
}

}  // namespace koopmc
