// The `tune` section: what makes one controller better than another. It also ranks a sweep.
#pragma once

#include "src/config/section.hpp"
#include "src/model/metric.hpp"

namespace koopmc {

// A quantile of a metric, or the share of runs that fail.
struct Measure {
  static constexpr int kFailureRate = -1;

  std::string name = "attitude_error";
  int metric = 0;  // its position among the columns
  double quantile = 0.5;
  std::optional<double> min = {};  // these two: of a constraint
  std::optional<double> max = {};
  std::string key = {};

  std::string describe() const;
};

struct TuningPlan {
  std::vector<Measure> objectives = {{}};  // one or two
  std::vector<Measure> constraints = {};
  int evaluations = 200;  // for each controller
  int population = 12;
  int repeats = 1;                   // of the whole search, each with a seed of its own
  bool adds_default_ranges = false;  // to a controller's own `tune` ranges
  std::uint64_t fresh_runs = 0;      // in each grid cell
};

// `runs` is the campaign's, for each grid cell.
TuningPlan read_tuning_plan(Section& root, const std::vector<Metric>& metrics, std::uint64_t runs);

}  // namespace koopmc
