// How far two flights of one run may differ by their precision alone.
#pragma once

#include "src/model/config.hpp"

namespace koopmc {

// Rates and torques are taken in the units in which the craft looks like the paper's.
struct Tolerances {
  double stage;   // relative to the largest of a value and its neighbours
  double state;   // absolute, in q and ω
  double torque;  // absolute, where the limit is 20
  double metric;  // relative
  double mean;    // absolute, of the state's RMS, if that allows more
  double steps;   // of a metric that counts them, as a share of the run
};
inline constexpr Tolerances kDoubleTolerances = {1e-12, 1e-10, 1e-8, 1e-9, 1e-15, 0};
inline constexpr Tolerances kSingleTolerances = {1e-4, 1e-4, 5e-2, 1e-3, 1e-7, 5e-3};

// The length of the run in the metric's unit, if it counts steps; otherwise 0.
inline double whole_run(int metric, const Config& config) {
  const MetricColumn& column = config.columns().at(metric);
  return column.counts_steps ? config.simulation.steps * (column.unit == "s" ? config.step : 1) : 0;
}

// Below this size a metric is rounding, and has no relative accuracy.
inline double rounding_of(int metric, const Tolerances& tolerances, const Config& config,
                          const Units& units) {
  const MetricColumn& column = config.columns().at(metric);
  // The later ones are mostly extremes, in which the state's errors do not average out.
  const double state =
      (metric < kSettlingTime ? tolerances.mean : tolerances.state) / tolerances.metric;
  if (column.unit == "deg") return 360 / kernels::kPi * state;
  return column.in_si != nullptr ? column.in_si(state, config, units) : state;
}

inline Units units_for_tolerances(const Config& config) {
  Units units = scale_of(config.plain, config.step).units;
  units.time = std::max(units.time, 1.0);
  return units;
}

// How far f32 may be from f64 in a metric of that size, where nothing else is known.
inline double allowance_in_f32(const Config& config, int metric, double size) {
  const double whole = whole_run(metric, config);
  if (whole > 0) return kSingleTolerances.steps * whole;
  return kSingleTolerances.metric * std::max(size, rounding_of(metric, kSingleTolerances, config,
                                                               units_for_tolerances(config)));
}

}  // namespace koopmc
