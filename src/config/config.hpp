// A campaign's checked settings. docs/configuration.md lists the keys.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "src/config/cases.hpp"
#include "src/config/controller_settings.hpp"
#include "src/config/distribution.hpp"
#include "src/config/warning.hpp"

namespace koopmc {

enum class Sampling { random, sobol, lhs };
enum class AttitudeForm { quaternion, euler, axis_angle };

struct Requirement {
  int metric = 0;  // in kMetrics
  std::optional<double> min;
  std::optional<double> max;
  double probability = 0;
  double confidence = 0;
  std::string controller;  // empty for all
  std::string key;         // its path, and the file and line, for messages
  std::string place;

  // `value` is infinite for a run that failed, which meets nothing.
  bool is_met(double value) const;
  bool applies_to(const std::string& name) const {
    return controller.empty() || controller == name;
  }
  std::string describe() const;
};

struct Config {
  std::string name;
  bool craft_defaults = false;
  CraftScale scale;  // of the controllers' defaults
  std::uint64_t runs_per_cell = 1;
  std::uint64_t cells = 1;  // of the grids, times the rows of the cases
  Sampling sampling = Sampling::random;
  kernels::SimulationShape simulation = {};
  double step = 0;
  double settling_fraction = 0;
  double settling_band = 0;
  int definitions = 0;  // of the metrics; see metric_table.hpp
  bool names_definitions = false;
  std::vector<double> rate_limit;  // the spacecraft's; empty if it has none
  Draw fallback = {};              // what the keys are when they are not given
  Draw nominal = {};
  std::vector<Factor> factors;
  AttitudeForm attitude_form = AttitudeForm::quaternion;
  Cases cases;
  std::vector<ControllerSettings> controllers;
  std::vector<Requirement> requirements;
  Json resolved;      // every key in SI units; it reads back as the same configuration
  Warnings warnings;  // about the way of writing; src/review/ finds the rest

  std::uint64_t total_runs() const { return runs_per_cell * cells; }
  bool varies(int slot) const;
  // The slots that a results file holds for each run.
  std::vector<int> stored_slots() const;
  ControllerContext controller_context() const {
    return {nominal, step, simulation.harsh, rate_limit, craft_defaults, scale};
  }
  void use_definitions(int edition);
};

// Overrides are `key.path=value`. A file of cases is looked for beside the configuration.
Config load_config(const std::string& path, const std::vector<std::string>& overrides = {});
// `stored_run` stands in for the file of cases when a run is replayed.
Config parse_config(const std::string& text, const std::string& origin,
                    const std::vector<std::string>& overrides = {}, const Cases& stored_run = {});

Requirement read_requirement(const Field& field, Json& resolved);

}  // namespace koopmc
