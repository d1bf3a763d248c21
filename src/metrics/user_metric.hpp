#pragma once

#include "src/backends/user_units.hpp"
#include "src/model/registry.hpp"

namespace koopmc {

// These two: one in Python, and one in C++.
MetricUnit traced_metric(const Plugin& plugin, const KeyTable& inputs,
                         const std::vector<MetricUnit>& earlier);
MetricUnit user_metric(const users::Metric& own, const KeyTable& inputs,
                       const std::vector<MetricUnit>& earlier);

}  // namespace koopmc
