// From a run's draw to the kernels' input, and from their output to a row of results.
#pragma once

#include <climits>

#include "src/model/config.hpp"

namespace koopmc {

struct RunRecord {
  int status = 0;  // in kStatusNames
  int settled = 0;
  std::vector<double> metrics = {};  // NaN unless the status is ok

  int first_margin = INT_MAX;  // from there on a metric is also NaN if there is no linear loop

  // For statistics: infinite if the run failed or has no such value, or if it is the settling time
  // of one that did not settle. The sign is that of the worst.
  double score(int metric) const {
    if (metric >= first_margin && (status != 0 || std::isnan(metrics.at(metric))))
      return metric - first_margin == kGrowthRate ? HUGE_VAL : -HUGE_VAL;
    return status != 0 || (metric == kSettlingTime && settled == 0) ? HUGE_VAL : metrics.at(metric);
  }
};

Draw with_inertia_times(Draw draw, double factor);
Mass mass_of(const Config& config, const Draw& draw);
// A draw that is no physical body gives a NaN rate, so that the run fails at its first step.
RunInputs make_scenario(const Config& config, const Draw& draw);
// From SI. The keys of traced torques stay as they are.
std::function<RunInputs(RunInputs)> conversion_to(const Units& units, const Config& config);
bool is_physical(const kernels::Scenario<double>& scenario);

RunRecord record_of(const Config& config, const Batch& batch, const BatchResult& result,
                    std::size_t index);

}  // namespace koopmc
