#pragma once

#include <string>
#include <vector>

#include "kernels/job.hpp"
#include "src/config/controller_types.hpp"
#include "src/config/craft_scale.hpp"

namespace koopmc {

struct TerminalSettings {
  bool lmi = false;
  double kappa = 0;
  double level = 0;  // σ of the LMI
};

struct TrainingSettings {
  int trajectories = 0;
  int steps = 0;
  int seed = 0;
  double rate = 0;           // rad/s, the largest initial rate on an axis
  double torque = 0;         // N·m, the largest input
  double ridge = 0;          // per sample
  double prior_samples = 0;  // how many online samples the offline fit outweighs
};

// One resolved key of a controller, as adaptation.window.
struct Setting {
  std::string path;
  Json value;

  bool operator==(const Setting& other) const { return path == other.path && value == other.value; }
};

std::vector<Setting> settings_in(const Json& resolved, const std::string& prefix = "");

// Shape and constants hold what the kernels take as it was written; design/ derives the rest.
struct ControllerSettings {
  std::string name;
  std::string type;
  std::string place;  // in the configuration, for messages
  ControllerKind kind = ControllerKind::pakmpc;
  Program program = {};
  kernels::ControllerShape shape = {};
  kernels::Constants<double> constants = {};
  TerminalSettings terminal;
  TrainingSettings training;
  double torque_limit = 0;           // nominal
  Units units;                       // that it is flown in; all values here are in SI units
  std::vector<std::string> columns;  // that replay adds; see UserController
  // The settings that differ from their defaults.
  std::vector<Setting> acting;
  std::vector<Setting> idle;
};

// What a controller's defaults come from.
struct ControllerContext {
  const Draw& nominal;
  double step;
  bool harsh;
  std::vector<double> rate_limit;  // empty if there is none
  bool craft_defaults;
  CraftScale scale;
};

// One number or three, in rad/s or under rate_limit_deg; `fallback` if absent.
std::vector<double> read_rate_limit(Section& section, std::vector<double> fallback);

ControllerSettings read_controller(const Field& field, const ControllerContext& context,
                                   Json& resolved);

// Those that act, for a controller of this kind that is given nothing else.
std::vector<Setting> default_settings(ControllerKind kind, const ControllerContext& context);

}  // namespace koopmc
