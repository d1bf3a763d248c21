#include "src/load/plugin_reader.hpp"

#include <set>

#include "kernels/controllers/traced.hpp"
#include "kernels/metrics/traced_metrics.hpp"
#include "kernels/plant/user_torque.hpp"
#include "src/design/learned_table.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// By kernels::TracedRole.
const std::vector<std::string> kRoleNames = {"controller", "torque", "metric", "lifting"};
constexpr std::array kNowSizes = {
    kernels::kFields<kernels::LawNow>, kernels::kFields<kernels::Situation>,
    kernels::kFields<kernels::MetricNow>, kernels::kFields<kernels::BodyState>};

// It becomes a key, and part of a column's name.
std::string read_name(Section& section, bool keeps_case) {
  const std::string given = section.text("name", "");
  const std::string name = lower_case(given);
  if (!is_column_name(name) || name.size() > 64 || std::isdigit(name[0]) != 0)
    section.refuse("name",
                   fmt::format("'{}' must be up to 64 English letters, digits and _.", given));
  return section.resolved["name"] = keeps_case ? given : name;
}

graph::Variable read_variable(Section& section, bool keeps_case, Range range) {
  graph::Variable variable = {read_name(section, keeps_case), {}, {}};
  std::size_t count = 1;
  for (const Field& length : section.items("shape")) {
    count *= variable.shape.emplace_back(length.integer(1, limits::kTracedValues));
    if (count > limits::kTracedValues || variable.shape.size() > 4)
      length.refuse(fmt::format("the limits are {} numbers and 4 axes.", limits::kTracedValues));
  }
  section.resolved["shape"] = variable.shape;
  variable.values = section.numbers("values", std::vector<double>(count), range);
  return variable;
}

std::vector<graph::Variable> read_variables(Section& function, const std::string& kind,
                                            bool keeps_case, Range range) {
  std::vector<graph::Variable> variables;
  std::set<std::string> names;
  std::size_t count = 0;
  Json& resolved = function.resolved[kind] = Json::array();
  for (const Field& item : function.items(kind)) {
    Section section(item);
    const graph::Variable& added =
        variables.emplace_back(read_variable(section, keeps_case, range));
    resolved.push_back(section.finish());
    if (!names.insert(lower_case(added.name)).second)
      item.refuse(
          fmt::format("two {} are named '{}', in some letter case. Rename one.", kind, added.name));
    if ((count += added.values.size()) > limits::kTracedValues) {
      item.refuse(
          fmt::format("the limit is {} numbers in a function's {}. Keep constant arrays "
                      "outside its arguments.",
                      limits::kTracedValues, kind));
    }
  }
  return variables;
}

void mark_unread_keys(graph::Unit& unit) {
  const std::vector<bool> needed = unit.graph.needed();
  auto first = needed.begin() + unit.graph.signature.now;
  for (graph::Variable& key : unit.keys) {
    key.is_read = std::count(first, first + std::ssize(key.values), true) > 0;
    first += std::ssize(key.values);
  }
}

Plugin read_plugin(const Field& item) {
  Section section(item);
  if (section.integer("version", graph::kVersion, 1, INT_MAX) > graph::kVersion)
    section.refuse("version", "a newer KoopMC traced this function. Upgrade KoopMC.");
  const auto role = static_cast<kernels::TracedRole>(section.choice("kind", kRoleNames));
  const std::string name = read_name(section, false);
  const bool lifts = role == kernels::kTracedLifting;
  if (lifts ? std::ranges::count(lifting_names(), name) > 0 : name == "external")
    section.refuse("name", fmt::format("'{}' is taken. Rename the function.", name));
  graph::Unit unit = {role,
                      name,
                      section.text("help", ""),
                      read_variables(section, "keys", role == kernels::kTracedLaw, kAnyNumber),
                      read_variables(section, "states", true, {-HUGE_VAL, HUGE_VAL}),
                      graph::Graph({})};
  if (role == kernels::kTracedMetrics) {
    unit.reduction = static_cast<graph::Reduction>(
        section.choice("reduce", {"max", "min", "mean", "rms", "integral", "last"}));
    unit.is_steady = section.choice("over", {"all", "steady"}) == 1;
    unit.unit = section.text("unit", "");
  }
  const auto size = [](const auto& variables) {
    return static_cast<int>(values_of(variables).size());
  };
  int results = role == kernels::kTracedMetrics ? 1 : 3;
  if (lifts) {
    results = section.integer("size", kernels::kOutputs, kernels::kOutputs,
                              kernels::kOutputs + limits::kFeatures);
    if (!unit.states.empty() || std::ranges::count(unit.keys, "name", &graph::Variable::name) > 0)
      item.refuse(fmt::format("'{}': a lifting has no state, and no key `name`.", name));
  }
  const std::string text = section.text("graph", "");
  try {
    unit.graph = graph::parse(text, {kNowSizes.at(role), size(unit.keys), size(unit.states),
                                     results + size(unit.states)});
  } catch (const InputError& error) {
    item.refuse(fmt::format("'{}': {}", name, error.what()));
  }
  mark_unread_keys(unit);
  section.text("source", "");
  const std::optional<Field> file = section.find("file");
  return {std::make_shared<const graph::Unit>(std::move(unit)), section.finish(),
          file ? file->node.text : name, fmt::format("{}: plugins", item.node.place())};
}

bool is_used(const graph::Unit& unit, Section& root, const Config& config) {
  if (unit.role == kernels::kTracedTorques) return root.section("torques").has(unit.name);
  return unit.role == kernels::kTracedMetrics ||
         std::ranges::any_of(config.controllers, [&](const ControllerSettings& one) {
           if (unit.role == kernels::kTracedLifting)
             return one.unit->model == ModelKind::koopman && lifting_name(one) == unit.name;
           return one.unit->traced && one.unit->type == unit.name;
         });
}

void check_metric(const graph::Unit& metric, Section& root, Warnings& warnings) {
  if (!metric.reads(0, metric.graph.signature.now)) {
    add_warning(warnings, "metrics." + metric.name,
                "it uses nothing of `now`, so it is the same in every run.");
  }
  for (const graph::Variable& key : metric.keys) {
    if (!key.is_read && root.section("metrics").section(metric.name).has(key.name))
      add_warning(warnings, fmt::format("metrics.{}.{}", metric.name, key.name),
                  "the function does not use it. Remove it.");
  }
}

// The Ambience ends each role's `now`.
void warn_of_empty_sky(const graph::Unit& unit, Section& root, Config& config) {
  if (unit.role == kernels::kTracedLifting) return;
  const int field = unit.graph.signature.now - kernels::kFields<kernels::Ambience>;
  const bool has_sky = config.has("environment");
  if (unit.reads(field, 3) &&
      (!has_sky || root.resolved["environment"]["magnetic_field"] == "none")) {
    add_warning(config.warnings, "environment.magnetic_field",
                fmt::format("'{}' uses now.field, which is zero without this key and an `orbit`.",
                            unit.name));
  } else if (unit.reads(field + 3, 4) && !has_sky) {
    add_warning(
        config.warnings, "orbit.epoch",
        fmt::format(
            "'{}' uses now.sun or now.sunlit, which are zero without an orbit that has this key.",
            unit.name));
  }
}

// Or a comparison with the built-in type would be of the function with itself.
void warn_of_hidden_types(Config& config) {
  for (const ControllerSettings& one : config.controllers) {
    if (one.variant > 0 || !one.unit->traced || one.written().find("builtin") != nullptr ||
        config.registry->builtin_controller(replaced(one.unit->type, "_", "-")) == nullptr)
      continue;
    add_warning(config.warnings, one.path(),
                fmt::format("'{}' flies your function, and not the built-in type of that name. "
                            "Rename the function, or say which with `builtin: true` or `false`.",
                            one.name));
  }
}

}  // namespace

Plugins read_plugins(const Node& document) {
  Plugins plugins;
  for (const Field& item : Section({document, ""}).items("plugins")) {
    Plugin added = read_plugin(item);
    const auto earlier = std::ranges::find(plugins, added.unit->name,
                                           [](const Plugin& one) { return one.unit->name; });
    if (earlier == plugins.end()) {
      plugins.push_back(std::move(added));
    } else if (item.node.find("file") == nullptr) {  // as a caller gives it anew
      *earlier = std::move(added);
    } else if (earlier->resolved != added.resolved) {  // one file may import it from another
      item.refuse(fmt::format("{} has a function '{}' too. Rename one.", earlier->origin,
                              added.unit->name));
    }
  }
  return plugins;
}

void choose_traced_torques(Section& root, Config& config) {
  graph::Units torques;
  std::size_t states = 0;
  for (const Plugin& plugin : config.registry->plugins) {
    if (plugin.unit->role != kernels::kTracedTorques || !is_used(*plugin.unit, root, config))
      continue;
    states += torques.emplace_back(plugin.unit)->graph.signature.states;
  }
  if (states > limits::kTorqueStates) {
    root.refuse("torques", fmt::format("they have {} states together; the limit is {}.", states,
                                       limits::kTorqueStates));
  }
  config.traced_torques = graph::lower(torques);
}

void resolve_plugins(Section& root, Config& config) {
  root.find("plugins");
  warn_of_hidden_types(config);
  const Plugins& plugins = config.registry->plugins;
  std::set<std::string> settled;  // the origins that are used, or warned of
  for (const Plugin& plugin : plugins) {
    if (!is_used(*plugin.unit, root, config)) continue;
    root.resolved["plugins"].push_back(plugin.resolved);
    settled.insert(plugin.origin);
    warn_of_empty_sky(*plugin.unit, root, config);
    if (plugin.unit->role == kernels::kTracedMetrics)
      check_metric(*plugin.unit, root, config.warnings);
  }
  for (const Plugin& plugin : plugins) {
    if (!settled.insert(plugin.origin).second) continue;
    // By kernels::TracedRole. A metric is always used.
    constexpr std::array kRemedies = {
        "'{0}' does not fly. List it under `controllers`.",
        "'{0}' does not act. Add `torques: {{{0}: {{}}}}`.", "",
        "'{0}' lifts nothing. Add a controller `{{type: koopman, lifting: {0}}}`."};
    add_warning(config.warnings, "plugins",
                fmt::format(fmt::runtime(kRemedies.at(plugin.unit->role)), plugin.unit->name));
  }
}

}  // namespace koopmc
