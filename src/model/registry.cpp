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
    all.push_back({column.name, column.unit, column.builtin, column.is_extra, column.is_margin});
  return all;
}

}  // namespace koopmc
