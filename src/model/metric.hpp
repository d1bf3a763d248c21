// A metric's host side: its columns, its keys and its checks. docs/reference/metrics.md lists them.
#pragma once

#include <array>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "src/model/controller.hpp"

namespace koopmc {

// The paper's metrics, which come first.
inline constexpr int kHeadlineMetrics = 4;
inline constexpr std::array<const char*, kHeadlineMetrics> kHeadlineNames = {
    "attitude_error", "rate_error", "control_effort", "settling_time"};
inline constexpr int kControlEffort = 2;
inline constexpr int kSettlingTime = 3;
inline constexpr double kSettlingFraction = 0.05;  // of the initial error, unless a band is given

// A correction to a metric or to the flight starts a new edition, and the older ones can still be
// flown, so that a results file never holds two.
inline constexpr int kNewestDefinitions = 3;
inline constexpr int kFirstCorrectedFlight = 3;  // editions 1 and 2 fly alike

// In the order of kernels::RunStatus.
inline constexpr std::array<std::string_view, 8> kStatusNames = {
    "ok", "diverged", "qp_failed", "invalid_body", "crashed", "timed_out", "exited", "gave_up"};
inline constexpr int kFirstStatusOfCode = 4;  // only flight code has the rest

// The gain, phase and delay margins, the growth rate, and then the first three by axes.
using MarginValues = std::array<double, 4 + 3 * 3>;
inline constexpr int kGrowthRate = 3;
// These two stand where the loop has no crossing.
inline constexpr double kMostGainMargin = 100;   // dB
inline constexpr double kMostDelayMargin = 1e6;  // s

// Those that a campaign has only if it asks for them.
struct ExtraColumns {
  bool axes = false;
  bool margins = false;

  bool operator==(const ExtraColumns&) const = default;
};

// A column, as a results file knows it.
struct Metric {
  std::string name;
  std::string unit;
  bool builtin = true;
  bool is_extra = false;
  bool is_margin = false;  // or the growth rate. A run may have none

  bool higher_is_better() const { return is_margin && name != "growth_rate"; }
};

std::vector<std::string> names_of(const std::vector<Metric>& metrics);
// The margins are the last columns. It is their number if there are none.
int first_margin(const std::vector<Metric>& metrics);
// Its position, from the keys `metric` and `axis`. `more` are further names, which follow the
// metrics.
std::size_t read_metric(Section& section, const std::vector<Metric>& metrics,
                        const std::vector<std::string>& more = {});

// What bounds the metrics of one controller's runs.
struct Reach {
  const Config& config;
  const ControllerSettings& controller;
  double duration;  // s, under torque
  double torque;    // the largest limit
  bool turns;       // some run starts off its goal
};

struct MetricColumn {
  std::string name;
  std::string unit;
  std::string help;
  // From what the kernel gives, if that differs.
  double (*in_si)(double value, const Config&, const Units& own) = nullptr;
  bool counts_steps = false;
  bool may_not_come = false;  // it is then infinite, and breaks any bound
  // The range of a finished run's value; the ceiling is infinite if there is none.
  double floor = 0;
  double (*ceiling)(const Reach&) = nullptr;
  // The key without which it is always 0 for these controllers; null if that is given.
  const char* (*missing_key)(const Config&,
                             const std::vector<const ControllerSettings*>&) = nullptr;
  // Whether that edition changed it, for a campaign of this resolved configuration.
  bool (*revised_in)(int edition, const Json& config, int steps) = nullptr;
  // For one that the reference cannot give: its value from the back end's own trace.
  double (*from_trace)(const std::vector<kernels::TraceRow<double>>&) = nullptr;
  bool of_solver = false;  // a function of the caller's does not report it
  // For one about equipment: whether a campaign of this resolved configuration has that. It is then
  // shown beside the paper's metrics, and otherwise not missed in a file that lacks it.
  bool (*is_featured)(const Json& config) = nullptr;
  // It came after the first release. A campaign of that release's types does not miss it and does
  // not compare it, so that its adjusted p-values stay as they were.
  bool is_supplementary = false;
  bool has_axes = false;  // the kernel also gives it for each axis
  bool builtin = true;
  bool is_extra = false;
  bool is_margin = false;
};

// Where a unit's Shape and Settings go.
struct MetricParameters {
  int* shapes;
  double* settings;
};

struct MetricUnit {
  std::vector<MetricColumn> columns;
  Keys keys = {};  // under `metrics`
  // Once its keys and the requirements are read.
  void (*check)(Section& metrics, Config&) = nullptr;
  // `controller` is in its own units.
  std::function<void(const Config&, const ControllerSettings& controller, MetricParameters)>
      prepare = {};
  int shapes = 0;
  int settings = 0;
};

// With the lengths of that kernel's records.
template <class Kernel>
MetricUnit metric_of(MetricUnit unit) {
  unit.shapes = kernels::kLength<typename Kernel::Shape, int>;
  unit.settings = kernels::kLength<typename Kernel::Settings, double>;
  return unit;
}

// For MetricColumn::revised_in: before edition 3, peaks saw the control steps alone.
bool revision_of_peaks(int edition, const Json& config, int steps);
// For MetricColumn::in_si.
double rate_in_si(double rate, const Config& config, const Units& own);
double steps_in_seconds(double steps, const Config& config, const Units& own);

}  // namespace koopmc
