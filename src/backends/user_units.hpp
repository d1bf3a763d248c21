// The units that cmake/KoopMCUnits.cmake adds to a user's target. They register before main
// starts. This header is installed, so it needs no library.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kernels/controllers/controller.hpp"
#include "kernels/metrics/user_metric.hpp"
#include "kernels/plant/user_torque.hpp"
#include "src/backends/program.hpp"

namespace koopmc::users {

struct Controller {
  std::string type;
  std::vector<kernels::Parameter> parameters;
  Program program;                   // but for the CPU's loops
  std::vector<std::string> columns;  // that its report() fills; an empty name is left out
  std::string class_name;
  std::string header;  // its path, when it was built
};

// The functions of these two are for the reference.
struct Torque {
  std::string name;
  std::vector<kernels::Parameter> parameters;
  kernels::Vec3<double> (*torque)(const double* parameters, const kernels::Situation<double>&);
};

struct Metric {
  std::string name;
  std::string unit;
  std::vector<kernels::Parameter> parameters;
  double (*value)(const double* parameters, const std::vector<kernels::Snapshot<double>>&);
};

// Torques and metrics are in the order of their kernels.
struct Units {
  std::vector<Controller> controllers;
  std::vector<Torque> torques;
  std::vector<Metric> metrics;
  // With those torques and metrics: the CPU's loops, and the built-in laws' GPU kernels.
  std::optional<CpuCode> loops;
  std::map<std::string, Code<CudaEntry>> rebuilt;
};

// Those that were linked into this program.
inline Units& linked() {
  static Units registered;
  return registered;
}

template <class Unit>
std::vector<kernels::Parameter> parameters_of() {
  static_assert(kernels::kParameterCount<Unit> <= kernels::kMaxParameters, "too many keys");
  if constexpr (kernels::HasParameters<Unit>) {
    return {std::begin(Unit::kParameters), std::end(Unit::kParameters)};
  } else {
    return {};
  }
}

template <template <class> class Law, class LawSet, class GpuSet>
bool add_controller(const char* type, const char* class_name, const char* header) {
  static_assert(kernels::Controller<Law>, "see kernels/controllers/controller.hpp");
  Controller added = {type,
                      parameters_of<Law<double>>(),
                      {{}, law_code<LawSet>(), cuda_code<GpuSet>()},
                      {},
                      class_name,
                      header};
  if constexpr (requires { Law<double>::kColumns; }) {
    static_assert(std::size(Law<double>::kColumns) <= kernels::kReportedColumns);
    added.columns.assign(std::begin(Law<double>::kColumns), std::end(Law<double>::kColumns));
  } else if constexpr (kernels::Reports<Law<double>, kernels::SerialTeam<>, double>) {
    added.columns.emplace_back();  // the first is delta_b_norm
    for (int i = 1; i < kernels::kReportedColumns; ++i)
      added.columns.push_back("report_" + std::to_string(i));
  }
  linked().controllers.push_back(added);
  return true;
}

template <template <class> class Law>
bool add_torque(const char* name) {
  const auto torque = [](const double* parameters, const kernels::Situation<double>& now) {
    return kernels::Vec3<double>(Law<double>::torque(parameters, now));
  };
  linked().torques.push_back({name, parameters_of<Law<double>>(), torque});
  return true;
}

template <template <class> class Measure>
bool add_metric(const char* name) {
  const auto value = [](const double* parameters,
                        const std::vector<kernels::Snapshot<double>>& snapshots) -> double {
    Measure<double> measure = {};
    for (const kernels::Snapshot<double>& now : snapshots) measure.record(parameters, now);
    return measure.value();
  };
  Metric added = {name, "", parameters_of<Measure<double>>(), value};
  if constexpr (requires { Measure<double>::kUnit; }) added.unit = Measure<double>::kUnit;
  linked().metrics.push_back(added);
  return true;
}

template <class Set>
bool add_loops() {
  linked().loops = cpu_code<Set>();
  return true;
}

template <class Set>
bool add_rebuilt(const char* kernel) {
  linked().rebuilt[kernel] = cuda_code<Set>();
  return true;
}

}  // namespace koopmc::users
