#include "src/review/plant_limits.hpp"

#include "src/model/component.hpp"
#include "src/model/scenario.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

FastestMotion fastest_motion(const Config& config, const Draw& draw) {
  const RunInputs run = make_scenario(config, draw);
  FastestMotion fastest;
  for (const Component* component : config.components) {
    for (const Motion& motion : component->motions(config, run)) {
      if (motion.rate * config.step >= fastest.substeps)
        fastest = {motion.rate * config.step, config.keys().at(motion.slot).path()};
    }
  }
  return fastest;
}

std::optional<Warning> why_no_body(const Config& config, const Draw& draw) {
  if (is_physical(make_scenario(config, draw).body())) return std::nullopt;
  std::optional<Warning> reason;
  for (auto part = config.components.rbegin(); !reason && part != config.components.rend(); ++part)
    reason = (*part)->why_no_body(config, draw, mass_of(config, draw));
  return reason;
}

void check_plant(const Config& config, const Probes& probes, Warnings& warnings) {
  FastestMotion fastest;
  std::optional<Warning> impossible;
  for (const Draw& draw : probes.all) {
    if (std::optional<Warning> reason = why_no_body(config, draw)) {
      impossible = std::move(reason);
    } else if (FastestMotion own = fastest_motion(config, draw); own.substeps > fastest.substeps) {
      fastest = std::move(own);
    }
  }
  if (impossible)
    add_warning(warnings, impossible->key,
                "some draws cannot be flown, and count as failed runs: " + impossible->message);
  if (fastest.substeps > config.simulation.substeps * (1 + 1e-9)) {
    add_warning(
        warnings, "simulation.substeps",
        fmt::format(
            "{} makes the plant move too fast for {}, so some runs are integrated wrongly, or "
            "diverge through no fault of the controller. Set it to {:.0f} or more.",
            fastest.key, config.simulation.substeps, std::ceil(fastest.substeps)));
  }
}

}  // namespace koopmc
