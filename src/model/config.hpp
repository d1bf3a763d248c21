// A campaign's checked settings. docs/reference/keys.md lists the keys.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "src/config/cases.hpp"
#include "src/config/correlations.hpp"
#include "src/config/warning.hpp"
#include "src/model/registry.hpp"
#include "src/model/tuning_plan.hpp"

namespace koopmc {

enum class Sampling { random, sobol, lhs };
enum class Frame { inertial, orbit, equatorial, sun };  // of a goal
enum class AttitudeForm { quaternion, euler, axis_angle };

// An infinite value is within no bounds.
bool is_within(double value, std::optional<double> min, std::optional<double> max);

struct Requirement {
  std::string name;  // of its metric's column
  int metric = 0;    // its position among the columns
  std::string axis;  // these three: empty unless they are given
  std::string id;
  std::string text;
  std::size_t position = 0;  // its own, in the list
  std::optional<double> min;
  std::optional<double> max;
  double probability = 0;
  double confidence = 0;
  std::string controller;  // empty for all
  bool names_a_sweep = false;
  std::string key;  // its path, and the file and line, for messages
  std::string place;

  // `value` is infinite for a run that failed, which meets nothing.
  bool is_met(double value) const { return is_within(value, min, max); }
  // How far past the nearer bound; negative within them.
  double excess(double value) const {
    return std::isinf(value)
               ? HUGE_VAL
               : std::max(value - max.value_or(HUGE_VAL), min.value_or(-HUGE_VAL) - value);
  }
  bool applies_to(const std::string& name) const {
    return controller.empty() || controller == name ||
           (names_a_sweep && name.starts_with(controller + "["));
  }
  std::string describe() const;
};

struct Config {
  SharedRegistry registry;
  std::string name;
  bool craft_defaults = false;
  CraftScale scale;  // of the controllers' defaults
  std::uint64_t runs_per_cell = 1;
  std::uint64_t cells = 1;  // of the grids, times the rows of the cases
  Sampling sampling = Sampling::random;
  kernels::SimulationShape simulation = {};
  decltype(kernels::Job<double>::plant) plant = {};      // the components' shapes
  std::vector<const Component*> components;              // those that this craft has
  std::shared_ptr<const graph::Routine> traced_torques;  // likewise
  std::vector<Frame> goal_frames;
  double epoch = 0;                  // in days from 2000-01-01T12:00
  bool captures_by_closing = false;  // capture.closing_velocity stands in place of its velocity
  kernels::SteadyPart steady = {};
  double step = 0;
  int definitions = 0;             // the edition; see src/model/metric.hpp
  std::vector<double> rate_limit;  // the spacecraft's; empty if it has none
  Draw fallback = {};              // what the keys are when they are not given
  Draw nominal = {};
  Draw plain = {};  // the nominal one, as plain_draw gives it
  std::vector<Factor> factors;
  Correlations correlations;
  std::optional<bool> scalar_last;  // as `initial` says, if it does
  AttitudeForm attitude_form = AttitudeForm::quaternion;
  Cases cases;
  std::vector<ControllerSettings> controllers;  // with every variant of a sweep
  std::vector<Requirement> requirements;
  TuningPlan tuning;
  std::shared_ptr<TableCache> tables =
      std::make_shared<TableCache>();          // of the controllers' designs
  std::shared_ptr<FlightLibraries> libraries;  // null if none may be loaded
  Node written;                                // after the overrides
  Json resolved;      // every key in SI units; it reads back as the same configuration
  Warnings warnings;  // about the way of writing; src/review/ finds the rest

  const KeyTable& keys() const { return registry->keys; }
  const std::vector<MetricColumn>& columns() const { return registry->columns; }
  std::uint64_t total_runs() const { return runs_per_cell * cells; }
  double substep() const { return step / simulation.substeps; }
  // The first step at or after `time`.
  double step_at(double time) const {
    return std::min<double>(std::ceil(time / step - 1e-9), simulation.steps + 1);
  }
  // Zero if it is a share of the initial error.
  double settling_band() const { return resolved.at("metrics").value("settling_band", 0.0); }
  bool is_equipped() const { return simulation.fidelity == kernels::Fidelity::equipped; }
  // How many of a run's inputs, at their end, are the keys of its traced torques.
  int traced_keys() const { return traced_torques ? traced_torques->signature.keys : 0; }
  // Whether anything commands the actuators.
  bool has_control() const;
  bool has_flight_code() const {
    return std::ranges::any_of(
        controllers, [](const ControllerSettings& one) { return one.unit->is_flight_code; });
  }
  // The section of those that the controllers steer; empty for a pure torque.
  std::string_view steered() const;
  // The first, if the name is empty.
  const ControllerSettings& controller(const std::string& wanted) const;
  // Of the sections that a craft may lack, such as `wheels`.
  bool has(std::string_view section) const;
  // Whether the user wrote that key.
  bool gives(const std::string& section, const std::string& key) const;
  bool varies(int slot) const;
  bool varies(const PhysicalKey& key) const;
  // Whether any input is drawn at random; a grid's are not.
  bool draws_at_random() const {
    return std::ranges::any_of(factors,
                               [](const Factor& one) { return one.kind != Factor::Kind::grid; });
  }
  // Whether a sweep makes the controllers more than the items of their list.
  bool has_variants() const { return controllers.back().item + 1 < controllers.size(); }
  // Whether the key varies, or differs from the paper's.
  bool changes(const PhysicalKey& key) const;
  // The least and the largest value that the slot can take in any run.
  std::pair<double, double> span(int slot) const;
  double largest(int slot) const { return span(slot).second; }
  double root_mean_square(int slot) const;  // over its distribution, or over the cases
  bool is_always_zero(int slot, int count = 1) const;
  // The slots that a results file holds for each run.
  std::vector<int> stored_slots() const;
  ControllerContext controller_context() const {
    return {keys(),         plain,
            step,           rate_limit,
            craft_defaults, scale,
            is_equipped(),  simulation.legacy,
            tables,         registry->liftings,
            libraries};
  }
};

Requirement read_requirement(const Field& field, const std::vector<Metric>& metrics,
                             Json& resolved);

}  // namespace koopmc
