#include "src/model/registry.hpp"

namespace koopmc {

const ControllerUnit* Registry::builtin_controller(const std::string& type) const {
  for (const ControllerUnit& unit : controllers) {
    if (unit.builtin && unit.type == type) return &unit;
  }
  return nullptr;
}

const Component& Registry::component_with(const std::string& path) const {
  const int slot = keys.slot_of(path);
  return **std::ranges::find_if(components, [&](const auto& one) {
    return std::ranges::count(one->keys(), slot, &PhysicalKey::slot) > 0;
  });
}

int Registry::column_of(const std::string& metric) const {
  return static_cast<int>(std::ranges::find(columns, metric, &MetricColumn::name) -
                          columns.begin());
}

std::vector<Metric> Registry::known_metrics() const {
  std::vector<Metric> all;
  for (const MetricColumn& column : columns)
    all.push_back({column.name, column.unit, column.builtin});
  return all;
}

double Registry::initial_angle_in_degrees(const Draw& draw) const {
  auto error = kernels::load<4, double>(&draw[slot::attitude]);
  for (const auto& component : components) component->refer_to_goal(draw, error);
  return angle_in_degrees(error.at);
}

RunInputs Registry::in_units(RunInputs run, const Units& units, int traced_keys) const {
  const std::vector<double> kept(run.values.end() - traced_keys, run.values.end());
  run.values.resize(run.values.size() - traced_keys);
  for (const auto& component : components) {
    if (component->end().input <= std::ssize(run.values)) component->convert(units, run);
  }
  run.values.insert(run.values.end(), kept.begin(), kept.end());
  return run;
}

}  // namespace koopmc
