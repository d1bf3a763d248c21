#include "src/registry/registry.hpp"

#include "koopmc_registry.hpp"
#include "src/registry/users.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {

// Each unit's file defines the function of its name.
#define KOOPMC_DECLARE_CONTROLLER(name, kernel) \
  struct Programs_##kernel;                     \
  namespace controllers {                       \
  ControllerUnit name();                        \
  }
#define KOOPMC_DECLARE_COMPONENT(name)          \
  namespace plant {                             \
  std::unique_ptr<Component> name(Place place); \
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

ControllerUnit as_builtin(ControllerUnit unit, const char* name, const Program& program) {
  const users::Units& added = users::units();
  unit.type = replaced(name, "_", "-");
  if (added.torques.empty() && added.metrics.empty()) {
    unit.program = program;
  } else if (added.rebuilt.contains(program.kernel)) {
    unit.program = added.rebuilt.at(program.kernel);
  }
  return unit;
}

}  // namespace

const std::vector<ControllerUnit>& controller_units() {
  static const std::vector<ControllerUnit> units = [] {
    std::vector<ControllerUnit> all;
#define KOOPMC_ADD_CONTROLLER(name, kernel) \
  all.push_back(as_builtin(controllers::name(), #name, program_of<Programs_##kernel>(#kernel)));
    KOOPMC_CONTROLLERS(KOOPMC_ADD_CONTROLLER)
    for (ControllerUnit& unit : std::span(all).first(kFirstReleasedTypes))
      unit.is_of_first_release = true;
    for (const users::Controller& own : users::units().controllers)
      all.push_back(user_controller(own));
    return all;
  }();
  return units;
}

const std::vector<std::unique_ptr<Component>>& components() {
  static const std::vector<std::unique_ptr<Component>> units = [] {
    std::vector<std::unique_ptr<Component>> all;
    bool equipment = false;
    const auto next = [&] {
      Place place = all.empty() ? Place{} : all.back()->end();
      place.equipment = equipment;
      return place;
    };
#define KOOPMC_ADD_COMPONENT(name) all.push_back(plant::name(next()));
    KOOPMC_COMPONENTS(KOOPMC_ADD_COMPONENT)
    for (const users::Torque& own : users::units().torques) all.push_back(user_torque(own, next()));
    equipment = true;
    KOOPMC_EQUIPMENT(KOOPMC_ADD_COMPONENT)
    return all;
  }();
  return units;
}

const std::vector<MetricUnit>& metric_units() {
  static const std::vector<MetricUnit> units = [] {
    std::vector<MetricUnit> all;
#define KOOPMC_ADD_METRIC(name, ...) all.push_back(metrics::name());
    KOOPMC_METRICS(KOOPMC_ADD_METRIC)
    for (const users::Metric& own : users::units().metrics) all.push_back(user_metric(own, all));
    return all;
  }();
  return units;
}

const ControllerUnit* builtin_controller(const std::string& type) {
  for (const ControllerUnit& unit : controller_units()) {
    if (unit.builtin && unit.type == type) return &unit;
  }
  return nullptr;
}

const std::vector<MetricColumn>& metric_columns() {
  static const std::vector<MetricColumn> columns = [] {
    std::vector<MetricColumn> all;
    for (const MetricUnit& unit : metric_units())
      all.insert(all.end(), unit.columns.begin(), unit.columns.end());
    return all;
  }();
  return columns;
}

std::vector<Metric> known_metrics() {
  std::vector<Metric> all;
  for (const MetricColumn& column : metric_columns())
    all.push_back({column.name, column.unit, column.builtin});
  return all;
}

const std::vector<PhysicalKey>& physical_keys() {
  static const std::vector<PhysicalKey> keys = [] {
    std::vector<PhysicalKey> all;
    for (const auto& component : components())
      all.insert(all.end(), component->keys().begin(), component->keys().end());
    return all;
  }();
  return keys;
}

int slot_count() { return components().back()->end().slot; }

}  // namespace koopmc
