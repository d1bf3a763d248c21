// The metrics of a run, in the order of their columns. docs/metrics.md defines them.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace koopmc {

struct Metric {
  const char* name;
  const char* unit;
};

inline constexpr std::array<Metric, 16> kMetrics = {{
    {"attitude_error", ""},
    {"rate_error", "rad/s"},
    {"control_effort", "N²m²s"},
    {"settling_time", "s"},
    {"peak_rate", "rad/s"},
    {"overshoot", ""},
    {"saturation_time", "s"},
    {"pointing_error_deg", "deg"},
    {"ape_deg", "deg"},
    {"mpe_deg", "deg"},
    {"rpe_deg", "deg"},
    {"rate_violation", "rad/s"},
    {"terminal_entry_time", "s"},
    {"terminal_set_missed", "steps"},
    {"qp_iterations", ""},
    {"qp_iterations_max", ""},
}};

inline constexpr int kMetricCount = kMetrics.size();
inline constexpr int kHeadlineMetrics = 4;  // the paper's, which come first
inline constexpr int kSettlingTime = 3;

// A metric whose definition is corrected starts a new edition, and the older ones can still be
// flown, so that a results file never holds two. Edition 2 lets the windows of MPE and RPE overlap,
// and measures rate_violation against the spacecraft's limit before the controller's.
inline constexpr int kNewestDefinitions = 2;

consteval int metric_index(std::string_view name) {
  int index = 0;
  while (kMetrics.at(index).name != name) ++index;
  return index;
}

inline std::vector<std::string> metric_names() {
  std::vector<std::string> names;
  names.reserve(kMetrics.size());
  for (const Metric& metric : kMetrics) names.emplace_back(metric.name);
  return names;
}

// In the order of kernels::RunStatus.
inline constexpr std::array<std::string_view, 4> kStatusNames = {"ok", "diverged", "qp_failed",
                                                                 "invalid_body"};

}  // namespace koopmc
