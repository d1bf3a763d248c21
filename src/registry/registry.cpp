#include "src/registry/registry.hpp"

#include "koopmc_registry.hpp"
#include "src/backends/user_units.hpp"
#include "src/controllers/traced.hpp"
#include "src/controllers/user_controller.hpp"
#include "src/metrics/extra_columns.hpp"
#include "src/metrics/user_metric.hpp"
#include "src/plant/user_torque.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {

struct Programs_cpu;

// Each unit's file defines the function of its name.
#define KOOPMC_DECLARE_CONTROLLER(name, kernel) \
  struct Law_##kernel;                          \
  struct Programs_##kernel;                     \
  namespace controllers {                       \
  ControllerUnit name();                        \
  }
#define KOOPMC_DECLARE_COMPONENT(name)            \
  namespace plant {                               \
  std::unique_ptr<Component> name(Offsets start); \
  }
#define KOOPMC_DECLARE_METRIC(name, ...) \
  namespace metrics {                    \
  MetricUnit name();                     \
  }
KOOPMC_CONTROLLERS(KOOPMC_DECLARE_CONTROLLER)
KOOPMC_COMPONENTS(KOOPMC_DECLARE_COMPONENT)
KOOPMC_EQUIPMENT(KOOPMC_DECLARE_COMPONENT)
KOOPMC_METRICS(KOOPMC_DECLARE_METRIC)

namespace {

constexpr std::size_t kFirstReleasedTypes = 9;

// Those of one role. None may have the name of a unit that was built into the command.
template <class Built>
Plugins plugins_of(const Registry& registry, kernels::TracedRole role,
                   const std::vector<Built>& built, std::string Built::*name) {
  Plugins found;
  for (const Plugin& plugin : registry.plugins) {
    if (plugin.unit->role != role) continue;
    for (const Built& other : built) {
      if (replaced(other.*name, "-", "_") == plugin.unit->name)
        reject("{}: this command has a '{}' built in. Rename the function.", plugin.place,
               other.*name);
    }
    found.push_back(plugin);
  }
  return found;
}

void add_controllers(Registry& registry) {
  const users::Units& added = *registry.users;
  const auto add = [&](ControllerUnit unit, const char* name, const Program& program) {
    unit.type = replaced(name, "_", "-");
    unit.is_of_first_release = registry.controllers.size() < kFirstReleasedTypes;
    unit.program = program;
    unit.class_name = "kernels::" + camel_case(program.kernel);
    unit.header = fmt::format("kernels/controllers/{}.hpp", program.kernel);
    if (added.loops) {
      const auto found = added.rebuilt.find(program.kernel);
      unit.program.cuda = found != added.rebuilt.end() ? found->second : Code<CudaEntry>();
    }
    registry.controllers.push_back(std::move(unit));
  };
#define KOOPMC_ADD_CONTROLLER(name, kernel) \
  add(controllers::name(), #name,           \
      {{}, law_code<Law_##kernel>(), cuda_code<Programs_##kernel>(), #kernel});
  KOOPMC_CONTROLLERS(KOOPMC_ADD_CONTROLLER)
  const auto traced = std::ranges::find(registry.controllers, "traced", &ControllerUnit::type);
  const ControllerUnit interpreter = *traced;
  registry.controllers.erase(traced);
  for (const users::Controller& own : added.controllers)
    registry.controllers.push_back(user_controller(own));
  for (const Plugin& plugin :
       plugins_of(registry, kernels::kTracedLaw, added.controllers, &users::Controller::type))
    registry.controllers.push_back(traced_controller(plugin.unit, interpreter));
  for (ControllerUnit& unit : registry.controllers)
    unit.program.cpu = added.loops.value_or(cpu_code<Programs_cpu>());
}

void add_components(Registry& registry) {
  Offsets next;
  const auto add = [&](std::unique_ptr<Component> component, const char* name = "") {
    component->unit_name = name;
    next = component->end();
    for (const PhysicalKey& key : component->keys()) registry.keys.add(key);
    registry.components.push_back(std::move(component));
  };
#define KOOPMC_ADD_COMPONENT(name) add(plant::name(next), #name);
  KOOPMC_COMPONENTS(KOOPMC_ADD_COMPONENT)
  for (const users::Torque& own : registry.users->torques) add(user_torque(own, next));
  for (const Plugin& plugin :
       plugins_of(registry, kernels::kTracedTorques, registry.users->torques, &users::Torque::name))
    add(traced_torque(plugin.unit, next));
  KOOPMC_EQUIPMENT(KOOPMC_ADD_COMPONENT)
}

void add_metrics(Registry& registry) {
  std::vector<std::pair<MetricColumn, int>> by_axes;  // with their outputs
  const auto add = [&](MetricUnit unit) {
    for (const MetricColumn& column : unit.columns) {
      registry.columns.push_back(column);
      registry.outputs.push_back(registry.output_count++);
    }
    for (const MetricColumn& column : columns_by_axes(unit.columns))
      by_axes.emplace_back(column, registry.output_count++);
    registry.metrics.push_back(std::move(unit));
  };
#define KOOPMC_ADD_METRIC(name, ...) add(metrics::name());
  KOOPMC_METRICS(KOOPMC_ADD_METRIC)
  for (const users::Metric& own : registry.users->metrics)
    add(user_metric(own, registry.keys, registry.metrics));
  graph::Units traced;
  for (const Plugin& plugin : plugins_of(registry, kernels::kTracedMetrics, registry.users->metrics,
                                         &users::Metric::name)) {
    add(traced_metric(plugin, registry.keys, registry.metrics));
    traced.push_back(plugin.unit);
  }
  registry.traced_metrics = graph::lower(traced);
  const auto add_extra = [&](const MetricColumn& column) {
    if (registry.column_of(column.name) < std::ssize(registry.columns))
      reject("A metric of your own is named '{}', as a column of metrics.{} is. Rename it.",
             column.name, column.is_margin ? "margins" : "axes");
    registry.columns.push_back(column);
  };
  for (std::size_t i = 0; registry.extra.axes && i < by_axes.size(); ++i) {
    add_extra(by_axes[i].first);
    registry.outputs.push_back(by_axes[i].second);
  }
  if (registry.extra.margins) std::ranges::for_each(margin_columns(registry.extra.axes), add_extra);
}

}  // namespace

SharedRegistry make_registry(const users::Units& added, Plugins plugins, ExtraColumns extra) {
  const auto registry = std::make_shared<Registry>();
  registry->users = std::make_shared<const users::Units>(added);
  registry->plugins = std::move(plugins);
  registry->extra = extra;
  for (const Plugin& plugin : registry->plugins) {
    if (plugin.unit->role == kernels::kTracedLifting)
      registry->liftings.push_back(graph::lower({plugin.unit}));
  }
  add_controllers(*registry);
  add_components(*registry);
  add_metrics(*registry);
  return registry;
}

}  // namespace koopmc
