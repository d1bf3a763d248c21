#pragma once

#include "src/backends/user_units.hpp"
#include "src/model/metric.hpp"

namespace koopmc {

MetricUnit user_metric(const users::Metric& own, const KeyTable& inputs,
                       const std::vector<MetricUnit>& earlier);

}  // namespace koopmc
