#include "src/config/controller_settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "src/config/distribution.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

using Kind = ControllerKind;

bool among(Kind kind, std::initializer_list<Kind> kinds) {
  return std::find(kinds.begin(), kinds.end(), kind) != kinds.end();
}

void read_nominal_inertia(Section& section, const Draw& nominal, ControllerSettings& settings) {
  const PhysicalKey& key = key_of_slot(slot::servicer_inertia);
  Draw values = nominal;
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
  const auto state = section.numbers("state_weight", std::vector<double>(7, 100), kNonNegative);
  if (std::min({state[4], state[5], state[6]}) == 0) {
    section.refuse("state_weight",
                   "the weights of q1, q2 and q3, the last three of seven, must be above 0.");
  }
  constants.state_weight = kernels::load<7, double>(state.data());
  constants.input_weight = kernels::load<3, double>(
      section.numbers("input_weight", {0.01, 0.01, 0.01}, kPositive).data());
  constants.interpolation_weight = section.number("interpolation_weight", 1e6, kPositive);
  const std::vector<double> rate_limit = read_rate_limit(section, context.rate_limit);
  settings.shape.limit_rate = !rate_limit.empty();
  for (int axis = 0; axis < 3; ++axis) {
    constants.rate_limit[axis] = rate_limit.empty() ? kernels::kHuge<float> : rate_limit[axis];
  }
  constants.rate_weight = section.number("rate_limit_weight", 1e8, kPositive);

  Section terminal = section.section("terminal");
  settings.terminal.lmi = terminal.choice("design", {"riccati", "lmi"}) == 1;
  settings.terminal.kappa = terminal.number("kappa", 0, {0, 0.9});
  settings.terminal.level = terminal.number("sigma", 208.68, kPositive);
  settings.shape.enforce_terminal_set = terminal.choice("set", {"monitor", "enforce"}) == 1;
  section.resolved["terminal"] = terminal.finish();
}

void read_adaptation(Section& parent, ControllerSettings& settings) {
  Section section = parent.section("adaptation");
  kernels::Constants<double>& constants = settings.constants;
  const bool least_squares = section.choice("law", {"adam", "least-squares"}) == 1;
  settings.shape.window = section.integer("window", 10, 1, limits::kWindow);
  constants.forgetting =
      section.number("forgetting", settings.kind == Kind::kmae ? 0.999 : 0.965, kFraction);
  constants.learning_rate = section.number("learning_rate", 1e-7, kNonNegative);
  constants.sparsity = section.number("sparsity", 1e-3, kNonNegative);
  constants.ridge = section.number("ridge", 1, kPositive);
  settings.shape.accumulate = section.flag("accumulate", false);
  settings.training.prior_samples = section.number("prior_samples", 30, kPositive);
  if (settings.kind == Kind::pakmpc) {
    settings.shape.law =
        least_squares ? kernels::AdaptationLaw::least_squares : kernels::AdaptationLaw::adam;
  } else {
    settings.shape.window = 1;
  }
  Json resolved = section.finish();
  if (settings.kind == Kind::kmae) {
    resolved = {{"forgetting", constants.forgetting},
                {"prior_samples", settings.training.prior_samples}};
  } else {
    resolved.erase("prior_samples");
  }
  parent.resolved["adaptation"] = resolved;
}

void read_training(Section& parent, ControllerSettings& settings) {
  Section section = parent.section("training");
  settings.shape.features = section.integer("features", 50, 1, limits::kFeatures);
  settings.training.trajectories = section.integer("trajectories", 400, 10, 10000);
  settings.training.steps = section.integer("steps", 50, 1, 1000);
  settings.training.rate = section.number("rate", 0.2, {0, 10, true});
  settings.training.ridge = section.number("ridge", 1e-7, kPositive);
  settings.training.seed = section.integer("seed", 1, 0, 1'000'000'000);
  parent.resolved["training"] = section.finish();
}

void read_estimator(Section& parent, const ControllerContext& context,
                    ControllerSettings& settings) {
  Section section = parent.section("estimator");
  const auto variance = [&](const char* key, double fallback, Range range = kNonNegative) {
    return std::pow(section.number(key, fallback, range), 2);
  };
  // A filter that trusts its sensors without limit loses its covariance to rounding.
  constexpr double kQuietest = 2e-5;
  kernels::FilterNoise<double>& noise = settings.constants.filter;
  const double on = section.flag("inertia", true) ? 1 : 0;
  settings.shape.cancel_disturbance = section.flag("disturbance", true);
  settings.shape.filter_state = section.flag("state", true);
  settings.shape.refresh_terminal = section.flag("terminal", true);
  noise.attitude =
      4 *
      variance("attitude_std", std::max(context.nominal[slot::attitude_std], kQuietest), kPositive);
  noise.rate =
      variance("rate_std", std::max(context.nominal[slot::rate_std], kQuietest), kPositive);
  noise.rate_walk = context.step * variance("rate_walk", 1e-6);
  noise.disturbance_prior = variance("disturbance_std", 0.5);
  noise.disturbance_walk = context.step * variance("disturbance_walk", 0.01);
  noise.drift_prior = variance("drift_std", 0.05);
  noise.drift_walk = context.step * variance("drift_walk", 0.01);
  noise.mobility_prior = on * variance("inertia_std", 0.2);
  noise.mobility_walk = on * context.step * variance("inertia_walk", 1e-3);
  noise.torque_change = variance("torque_std", 1);
  noise.torque_gain =
      context.step / (context.step + section.number("torque_time", 0.5, kNonNegative));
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

// Every type takes every key, so that settings can be shared; only those that act are resolved.
void drop_idle_keys(Kind kind, Json& resolved) {
  const bool analytic =
      among(kind, {Kind::pakmpc, Kind::nonadaptive, Kind::dcm, Kind::offset_free});
  const bool learned = among(kind, {Kind::edmd, Kind::kmae});
  const bool plans = analytic || learned || kind == Kind::inmpc;
  for (const auto& [key, acts] : std::initializer_list<std::pair<const char*, bool>>{
           {"horizon", plans},
           {"rate_limit_weight", plans},
           {"order", analytic},
           {"input_matrix", analytic},
           {"interpolation", analytic || learned},
           {"interpolation_weight", analytic || learned},
           {"adaptation", among(kind, {Kind::pakmpc, Kind::kmae})},
           {"training", learned},
           {"sqp_iterations", kind == Kind::inmpc},
           {"filter_time", kind == Kind::inmpc},
           {"estimator", kind == Kind::offset_free}}) {
    if (!acts) resolved.erase(key);
  }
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
  Section section(field);
  ControllerSettings settings;
  const std::vector<std::string> types = controller_type_names();
  const std::size_t type = section.choice("type", types);
  const auto builtin_count = static_cast<std::size_t>(Kind::user);
  settings.kind = static_cast<Kind>(std::min(type, builtin_count));
  settings.type = types[type];
  settings.name = section.text("name", settings.type);
  if (trimmed(settings.name).empty()) section.refuse("name", "a name cannot be blank.");
  settings.place = fmt::format("{}: {}", field.node.place(), field.path);
  settings.torque_limit = context.nominal[slot::torque_limit];
  settings.constants.step = context.step;

  read_nominal_inertia(section, context.nominal, settings);
  settings.shape.horizon = section.integer("horizon", 15, 1, limits::kHorizon);
  settings.shape.order = section.integer("order", 5, 1, limits::kOrder);
  read_costs(section, context, settings);
  settings.shape.interpolate = section.flag("interpolation", true);
  settings.shape.frozen_input = section.choice("input_matrix", {"current", "initial"}) == 1;
  read_adaptation(section, settings);
  read_training(section, settings);
  settings.shape.sqp_iterations = section.integer("sqp_iterations", 1, 1, 50);
  const double filter_time = section.number("filter_time", 0.3, kNonNegative);
  settings.constants.filter_gain = context.step / (context.step + filter_time);
  read_estimator(section, context, settings);

  if (settings.kind == Kind::user) {
    const UserController& user = user_controllers()[type - builtin_count];
    settings.program = user.program;
    int position = 0;
    for (const kernels::Parameter& parameter : user.parameters) {
      settings.constants.parameters[position++] =
          section.number(parameter.key, parameter.fallback, {parameter.low, parameter.high});
    }
  } else {
    settings.program = builtin_program(program_of(settings, context.harsh));
  }
  resolved = section.finish();
  drop_idle_keys(settings.kind, resolved);
  return settings;
}

}  // namespace koopmc
