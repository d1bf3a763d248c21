// From the keys of `edmd`, `kmae` and `koopman` to their model. Settings are in their own units.
#pragma once

#include "src/config/arrays.hpp"
#include "src/config/warning.hpp"
#include "src/model/controller.hpp"

namespace koopmc {

// In the order of kernels::LiftingKind.
inline std::vector<std::string> lifting_names() { return {"polynomial", "rbf", "fourier"}; }

inline std::string lifting_name(const ControllerSettings& own) {
  if (own.unit->model == ModelKind::edmd) return "rbf";
  const Json& lifting = own.values.at("lifting");
  return lifting.is_object() ? lifting.at("name") : lifting;
}

inline std::vector<std::string> model_array_names() {
  return {"A",       "B",           "N",      "C",          "dt",     "exponents",
          "centres", "frequencies", "phases", "rate_scale", "origin", "gyroscopic_inertia",
          "inertia", "hemisphere"};
}

// Fills the task's table, its own shape and its lifting. The fit counts as `prior_samples` samples,
// and the trace of its covariance is returned.
double design_learned_table(const Designing& given, Task& task, double prior_samples = 0);

// The same parts of a task, whether or not the model can be flown.
Task learned_task(const Config& config, const ControllerSettings& own, const StopToken& stop);

// Equal for two controllers only if their models, and the reviews of those, are.
std::string model_identity(const Config& config, const ControllerSettings& own);
// Of `koopman`. It refuses what the design would, and fits only to a user's log or lifting.
Warnings review_model(const Config& config, const ControllerSettings& own, const StopToken& stop);

// What a model was made for.
struct ModelOrigin {
  std::optional<kernels::Mat3<double>> inertia;  // of the simulated body, in kg·m²
  bool hemisphere;                               // it has seen q0 ≥ 0 alone, or nearly
};
ModelOrigin origin_of(const ControllerSettings& own);

Arrays model_arrays(const Config& config, const ControllerSettings& own, const StopToken& stop);

}  // namespace koopmc
