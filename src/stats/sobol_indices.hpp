#pragma once

#include "src/stats/quantiles.hpp"

namespace koopmc::stats {

struct SobolIndex {
  Estimate first_order;
  Estimate total;
};

// From the outputs on two independent samples, and on `a` with one input taken from `b`. Saltelli's
// and Jansen's estimators, with intervals by the delta method.
SobolIndex sobol_index(const std::vector<double>& a, const std::vector<double>& b,
                       const std::vector<double>& mixed);

}  // namespace koopmc::stats
