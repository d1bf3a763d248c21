#include <set>

#include "src/config/episodes.hpp"
#include "src/design/design.hpp"
#include "src/design/learned_table.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

struct Envelope {
  double rate = 0;   // on an axis, in rad/s
  double angle = 0;  // from the goal, in degrees
};

Envelope envelope_of_log(const Config& config, const ControllerSettings& own) {
  Envelope seen;
  for (const Episode& episode :
       clean_log(parse_log(own.file("training.data"), "it"), config.step).episodes) {
    for (const auto& [q, rate] : episode.states) {
      seen.rate = std::max(seen.rate, largest_magnitude(rate));
      seen.angle = std::max(seen.angle,
                            std::atan2(norm(vector_part(q)), std::abs(q[0])) * 360 / kernels::kPi);
    }
  }
  return seen;
}

// A fit says nothing of states that it has not seen.
void check_envelope(const Config& config, const ControllerSettings& own, const Probes& probes,
                    Warnings& warnings) {
  if (own.has("model")) return;
  Envelope flown;
  for (const Draw& draw : probes.typical) {
    flown.rate =
        std::max(flown.rate, largest_magnitude(kernels::load<3, double>(&draw[slot::rate])));
    flown.angle = std::max(flown.angle, initial_angle_in_degrees(config, draw));
  }
  if (!own.has("training.data")) {
    if (flown.rate <= 1.5 * own.number("training.rate")) return;
    return add_warning(
        warnings, "training.rate",
        fmt::format("runs start at up to {:.2g} rad/s, far beyond the episodes that the model "
                    "is fitted to. Raise it to that.",
                    flown.rate));
  }
  const Envelope seen = envelope_of_log(config, own);
  if (flown.rate <= 1.5 * seen.rate && flown.angle <= 1.5 * seen.angle) return;
  add_warning(
      warnings, "training.data",
      fmt::format(
          "it reaches {:.2g} rad/s and {:.3g}° from the goal, and runs start at up to {:.2g} "
          "rad/s and {:.3g}°. The model has not seen those states. Log livelier episodes.",
          seen.rate, seen.angle, flown.rate, flown.angle));
}

}  // namespace

void check_models(const Config& config, const Probes* probes, Warnings& warnings,
                  const StopToken& stop) {
  std::set<std::string> reviewed;
  std::set<std::string> given;  // once for all the variants of a sweep
  for (const ControllerSettings& settings : config.controllers) {
    if (settings.unit->model != ModelKind::koopman || !settings.open_range.empty()) continue;
    const ControllerSettings own = in_own_units(settings);
    if (!reviewed.insert(own.path() + model_identity(config, own)).second) continue;
    Warnings found;
    try {
      found = review_model(config, own, stop);
      if (probes != nullptr) check_envelope(config, own, *probes, found);
    } catch (const InputError& error) {
      if (probes != nullptr) refuse_design(own, error);
      const std::string message = error.what();
      found.push_back({message.substr(0, message.find(':')), message});
    }
    for (const auto& [key, message] : found) {
      if (given.insert(own.path() + message).second)
        warnings.push_back({own.path() + "." + key, own.path() + "." + message});
    }
  }
}

}  // namespace koopmc
