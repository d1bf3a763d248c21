#include "src/controllers/shared_keys.hpp"

#include <algorithm>
#include <cmath>

#include "src/config/distribution.hpp"

namespace koopmc {
namespace {

// Similar crafts must round alike, also where their count is a whole number and a half.
int rounded(double count) { return static_cast<int>(std::lround(count + 1e-6)); }

// The models hold the rate's effect fixed over the horizon. If the lightest axis can turn far
// within it, the plan finds it cheaper to spin on than to stop.
int default_horizon(const CraftScale& scale) {
  return rounded(std::clamp(25 / (scale.pace * std::sqrt(scale.light_axis)), 1.0, 15.0));
}

// The terminal cost sums more steps at a slower pace, and what is weighed against it must follow.
double terminal_size(const CraftScale& scale) { return 1 / scale.pace; }

Key nominal_inertia_key(const ControllerContext& context) {
  const PhysicalKey& key =
      context.keys.at(context.craft_defaults ? slot::inertia : slot::servicer_inertia);
  const auto read = [&key, nominal = context.nominal](Section& section, const std::string& name) {
    Draw values = nominal;
    if (const auto field = section.find(name)) {
      std::vector<Factor> factors;
      read_quantity(*field, key, 1, values, factors);
      if (!factors.empty()) {
        field->refuse(
            "a controller is designed once, so its settings cannot be distributions. Disperse "
            "spacecraft.inertia_scale, or sweep this with a `grid`.");
      }
    }
    section.resolved[name] = quantity_json(key, &values[key.slot]);
  };
  return {"nominal_inertia", quantity_json(key, &context.nominal[key.slot]),
          "J_c0, the inertia that it believes in, in kg·m²; the servicer's unless it is given",
          read};
}

Key state_weight_key(const CraftScale& scale) {
  const double rate = 100 * scale.of(2, 0);
  Key key = numbers_key("state_weight", {rate, rate, rate, 100, 100, 100, 100},
                        kNonNegative.widened(scale.of(2, 0)),
                        "Q, the cost of the squared error in a step: one number, or seven for [ω; "
                        "q], with ω in rad/s");
  key.read = [read = key.read](Section& section, const std::string& name) {
    read(section, name);
    const std::vector<double> weights = section.resolved.at(name);
    if (std::min({weights[4], weights[5], weights[6]}) == 0)
      section.refuse(name,
                     "the weights of q1, q2 and q3, the last three of seven, must be above 0.");
  };
  return std::move(key).tuned(1, 1e4, scale.of(2, 0), {1, 1, 1, 0, 0, 0, 0});
}

Keys interpolation_keys(const ControllerContext& context) {
  return {flag_key("interpolation", true,
                   "Whether the plan may start between the measurement and its last prediction"),
          scaled_key("interpolation_weight", 1e6, terminal_size(context.scale), kPositive,
                     "γ_e, the cost of starting the plan away from the measurement")
              .only_if([](const ControllerSettings& own, const ControllerContext&) {
                return own.shape.interpolate;
              })};
}

template <int N>
kernels::Vec<double, N> vector_of(const Json& numbers) {
  return kernels::make_vec<N>([&](int i) { return numbers.at(i).get<double>(); });
}

}  // namespace

Keys common_keys(const ControllerContext& context) {
  const CraftScale& scale = context.scale;
  return {
      nominal_inertia_key(context),
      state_weight_key(scale),
      numbers_key("input_weight", std::vector<double>(3, 0.01 * scale.of(0, -2)),
                  kPositive.widened(scale.of(0, -2)),
                  "R, the cost of the squared torque in a step, per (N·m)²: one number, or "
                  "three. Less is stiffer")
          .tuned(1e-9, 0.1, scale.of(0, -2)),
      rate_limit_key("rate_limit", context.rate_limit,
                     "The rate on each axis that it keeps within, in rad/s; the spacecraft's "
                     "unless it is given")
          .only_if([](const ControllerSettings& own, const ControllerContext& craft) {
            return own.unit->plans || !own.unit->builtin || own.terminal.lmi ||
                   craft.rate_limit.empty();
          }),
      choice_key("terminal.design", {"riccati", "lmi"},
                 "How the terminal weight and gain are found"),
      number_key("terminal.kappa", 0, {0, 0.9},
                 "κ, the share of the terminal cost to lose in a step"),
      scaled_key("terminal.sigma", 208.68, terminal_size(scale), kPositive,
                 "σ, the terminal set's level, with `lmi`")
          .only_if([](const ControllerSettings& own, const ControllerContext&) {
            return own.terminal.lmi;
          }),
      choice_key("terminal.set", {"monitor", "enforce"},
                 "Whether a plan must end in the terminal set")
          .only_if([](const ControllerSettings& own, const ControllerContext&) {
            return own.unit->plans;
          }),
      optional_flag_key(
          "feedforward", true,
          "Whether the loop adds the torque that a moving goal and the wheels' momentum call for")
          .only_if([](const ControllerSettings& own, const ControllerContext& craft) {
            return craft.equipped && own.unit->commands;
          })};
}

Keys unplanned_keys(const ControllerContext& context, bool uses_inertia) {
  Keys keys = common_keys(context);
  for (Key& key : keys) {
    key.range.reset();
    if (key.path == "feedforward") continue;
    if (key.path == "nominal_inertia" && (uses_inertia || context.equipped)) continue;
    key.acts = [](const ControllerSettings&, const ControllerContext&) { return false; };
  }
  return keys;
}

Key parameters_key(std::string help) {
  const auto read = [](Section& section, const std::string& name) {
    const std::optional<Field> field = section.find(name);
    if (!field) return;
    Section parameters(*field);
    for (const Node& one : field->node.children) {
      if (!parameters.optional_number(one.key, kAnyNumber))
        parameters.refuse(one.key, "give it a number.");
    }
    section.resolved[name] = parameters.finish();
  };
  return {"parameters", nullptr, std::move(help), read};
}

LawParameters named_parameters(const ControllerSettings& settings) {
  LawParameters parameters;
  const Json named = settings.values.value("parameters", Json::object());
  for (const auto& [name, value] : named.items()) parameters.emplace_back(name, value);
  return parameters;
}

Keys planner_keys(const ControllerContext& context) {
  const CraftScale& scale = context.scale;
  return common_keys(context) +
         Keys{whole_key("horizon", default_horizon(scale), 1, limits::kHorizon,
                        "N, how far it plans ahead, in steps"),
              scaled_key("rate_limit_weight", 1e8, terminal_size(scale) * scale.of(2, 0), kPositive,
                         "The cost of the squared excess over `rate_limit`, per (rad/s)²")
                  .only_if([](const ControllerSettings& own, const ControllerContext&) {
                    return own.shape.limit_rate;
                  })};
}

Keys analytic_keys(const ControllerContext& context) {
  return planner_keys(context) + interpolation_keys(context) +
         Keys{whole_key("order", 5, 1, limits::kOrder, "N_φ, the derivatives in the lifted state"),
              choice_key("input_matrix", {"current", "initial"}, "The state that B is built from")};
}

Keys learned_keys(const ControllerContext& context) {
  // Trajectories that lasted longer than the paper's would tumble out of the hemisphere.
  const double pace = std::max(context.scale.pace, 1.0);
  return planner_keys(context) + interpolation_keys(context) +
         Keys{whole_key("training.features", 50, 1, limits::kFeatures,
                        "How many radial basis functions, or Fourier features, lift the state"),
              whole_key("training.trajectories", rounded(400 * pace * pace), 10, 10000,
                        "How many simulated trajectories the model is fitted to"),
              whole_key("training.steps", rounded(50 / pace / pace), 1, 1000,
                        "The steps in each of those trajectories"),
              scaled_key("training.rate", 0.2, context.scale.of(-1, 0), {0, 10, true},
                         "Their largest initial rate on an axis, in rad/s"),
              number_key("training.ridge", 1e-7, kPositive, "The fit's ridge, for each sample"),
              whole_key("training.seed", 1, 0, 1'000'000'000,
                        "The random seed of those trajectories")};
}

void apply_shared_keys(const ControllerContext& context, ControllerSettings& settings) {
  const Json& values = settings.values;
  settings.torque_limit = context.nominal[slot::torque_limit];
  settings.shape = {.horizon = settings.whole("horizon"),
                    .order = settings.whole("order"),
                    .frozen_input = settings.is("input_matrix", "initial"),
                    .interpolate = settings.flag("interpolation"),
                    .limit_rate = values.contains("rate_limit"),
                    .enforce_terminal_set = settings.is("terminal.set", "enforce"),
                    .passive = !values.value("feedforward", true),
                    .warm_up = 0};
  settings.terminal = {settings.is("terminal.design", "lmi"), settings.number("terminal.kappa"),
                       settings.number("terminal.sigma")};
  kernels::Constants<double>& constants = settings.constants;
  constants.step = context.step;
  constants.inertia = kernels::make_vec<3>(
      [&](int row) { return vector_of<3>(values.at("nominal_inertia").at(row)); });
  constants.inverse_inertia = symmetric_inverse(constants.inertia);
  constants.state_weight = vector_of<kernels::kOutputs>(values.at("state_weight"));
  constants.input_weight = vector_of<3>(values.at("input_weight"));
  constants.interpolation_weight = settings.number("interpolation_weight");
  constexpr double kNone = kernels::kHuge<float>;
  constants.rate_limit = settings.shape.limit_rate ? vector_of<3>(values.at("rate_limit"))
                                                   : kernels::Vec3<double>{kNone, kNone, kNone};
  constants.rate_weight = settings.number("rate_limit_weight");
}

}  // namespace koopmc
