// A controller's host side: what its unit declares, and its settings in one campaign.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "koopmc/simulator.hpp"
#include "src/backends/backend.hpp"
#include "src/backends/flight_library.hpp"
#include "src/config/sweep.hpp"
#include "src/model/craft_scale.hpp"
#include "src/model/key.hpp"

namespace koopmc {

struct Config;

// What a controller's defaults come from.
struct ControllerContext {
  const KeyTable& keys;
  const Draw& nominal;
  double step;
  std::vector<double> rate_limit;  // empty if there is none
  bool craft_defaults;
  CraftScale scale;
  bool equipped;  // the loop then feeds a torque forward
  bool legacy;    // see SimulationShape
  std::shared_ptr<TableCache> tables;
  std::vector<std::shared_ptr<const graph::Routine>> liftings;  // the users'
  std::shared_ptr<FlightLibraries> libraries;                   // see Config
};

struct Designing {
  const Config& config;
  const ControllerSettings& settings;  // with its constants in its own units
  const Backend& backend;
  const StopToken& stop;
};

struct ReplayColumn {
  std::string name;                            // an empty one is left out
  double (*unit)(const Units& own) = nullptr;  // the SI value of what the kernel reports as 1
};

// What a controller predicts with, at t = 0.
enum class ModelKind { none, rigid_body, quaternion_chain, dcm_chain, edmd, koopman };

struct ControllerUnit {
  std::string help;
  // Those that can act on it. Every type also accepts the keys of the others.
  Keys (*keys)(const ControllerContext&) = nullptr;
  // Fills the task's table, and the job's own shape and settings. The rest is there already.
  void (*design)(const Designing&, Task&) = nullptr;
  std::vector<ReplayColumn> columns = {};  // from delta_b_norm on
  ModelKind model = ModelKind::none;
  bool plans = true;     // it solves a QP
  bool commands = true;  // it gives any torque at all

  bool works_in_si = false;  // whatever the craft's scale
  bool takes_a_law = false;  // a function of the caller's gives its torque
  bool is_flight_code = false;
  // Refuses keys that do not fit each other.
  void (*check)(Section&, const ControllerSettings&, const ControllerContext&) = nullptr;

  const char* plans_in_step = nullptr;  // the key that counts them, if there can be several

  // The registry sets the rest.
  std::string type = {};
  bool builtin = true;
  // In a results file that does not say whose a type is, only such a one is the built-in one.
  bool is_of_first_release = false;
  Keys parameters = {};  // a user's keys, which become ControllerSettings::parameters
  Program program = {};
  std::shared_ptr<const graph::Routine> traced = {};  // of a Python function
  std::string class_name = {};  // these two: of its kernel, for `koopmc codegen`
  std::string header = {};
};

struct TerminalSettings {
  bool lmi = false;
  double kappa = 0;
  double level = 0;  // σ of the LMI
};

// One resolved key of a controller, as adaptation.window.
struct Setting {
  std::string path;
  Json value;

  bool operator==(const Setting& other) const { return path == other.path && value == other.value; }
};

// Shape and constants hold what every kernel takes as it was written; design/ derives the rest.
struct ControllerSettings {
  const ControllerUnit* unit = nullptr;
  std::string name;
  std::string place;     // in the configuration, for messages
  std::size_t item = 0;  // its position in the list, which the variants of a sweep share
  std::size_t variant = 0;
  std::optional<std::string> sweep;     // the item's name, if it has a grid
  std::shared_ptr<const Sweep> source;  // the item as it was written
  std::string
      open_range;  // the path of its first `tune` range, if any. All below then has their tops
  Law law;
  bool is_debugged = false;        // its flight code runs in this process
  std::vector<double> parameters;  // the values of a user's keys, one after another
  Json values;  // of every type's keys, by their paths, in SI units. A file is there by its digest
  std::map<std::string, std::shared_ptr<const std::string>> files;  // embedded, by their keys
  kernels::ControllerShape shape = {};
  kernels::Constants<double> constants = {};
  TerminalSettings terminal;
  double torque_limit = 0;  // nominal
  Units units;              // that it is flown in
  // The settings that differ from their defaults.
  std::vector<Setting> acting;
  std::vector<Setting> idle;

  // Of its item, as controllers.2.
  std::string path() const { return "controllers." + std::to_string(item); }
  // With its variant's values.
  Node written() const { return source->variant(variant); }
  bool has(const char* path) const { return values.contains(path); }
  // The columns of a replay that its flight code fills.
  std::vector<std::string> logs() const;
  std::string file(const char* path) const;  // its bytes
  double number(const char* path) const;
  int whole(const char* path) const;
  bool flag(const char* path) const;
  bool is(const char* path, const char* option) const;
  // Whether the key makes a difference, given its type and its other settings.
  bool uses(const std::string& path, const ControllerContext& context) const;
};

}  // namespace koopmc
