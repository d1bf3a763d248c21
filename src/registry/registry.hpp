// Every unit of this program: those of units.cmake, and then the user's.
#pragma once

#include <memory>
#include <vector>

#include "src/controllers/controller.hpp"
#include "src/metrics/metric.hpp"
#include "src/plant/component.hpp"

namespace koopmc {

const std::vector<ControllerUnit>& controller_units();
const std::vector<std::unique_ptr<Component>>& components();
const std::vector<MetricUnit>& metric_units();

// Null if there is no built-in one of that name.
const ControllerUnit* builtin_controller(const std::string& type);
// The columns of all metric units.
const std::vector<MetricColumn>& metric_columns();
std::vector<Metric> known_metrics();

// Each unit with its keys, their defaults for the paper's craft, and their help.
Json catalogue();

}  // namespace koopmc
