// The units that one campaign has. src/registry/ makes one.
#pragma once

#include <memory>

#include "src/model/component.hpp"
#include "src/model/metric.hpp"

namespace koopmc {

// A traced function that a configuration brings.
struct Plugin {
  std::shared_ptr<const graph::Unit> unit;
  Json resolved;
  std::string origin;  // its file, if it has one, and otherwise its name
  std::string place;   // for messages
};
using Plugins = std::vector<Plugin>;

struct Registry {
  std::vector<ControllerUnit> controllers;
  std::vector<std::unique_ptr<Component>> components;
  std::vector<MetricUnit> metrics;
  KeyTable keys;                      // of all components
  std::vector<MetricColumn> columns;  // of all metrics
  ExtraColumns extra;
  // Of each column but the margins, its place in a loop's output, which starts with the status.
  std::vector<int> outputs;
  int output_count = 1;
  std::shared_ptr<const users::Units> users;
  Plugins plugins;
  std::shared_ptr<const graph::Routine> traced_metrics;
  std::vector<std::shared_ptr<const graph::Routine>> liftings;

  // Null if there is no built-in one of that name.
  const ControllerUnit* builtin_controller(const std::string& type) const;
  // The one that declares this key.
  const Component& component_with(const std::string& path) const;
  // Its position among the columns, or their number if there is none.
  int column_of(const std::string& metric) const;
  std::vector<Metric> known_metrics() const;
};

using SharedRegistry = std::shared_ptr<const Registry>;

}  // namespace koopmc
