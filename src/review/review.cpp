#include "src/review/review.hpp"

#include "src/plant/component.hpp"

namespace koopmc {

Warnings review(const Config& config) {
  const Probes probes(config);
  Warnings warnings;
  for (const Component* component : config.components) component->review(config, probes, warnings);
  find_lingering_defaults(config, probes, warnings);
  check_plant(config, probes, warnings);
  find_inert_values(config, probes, warnings);
  check_controllers(config, probes, warnings);
  check_requirements(config, probes, warnings);
  warnings.insert(warnings.begin(), config.warnings.begin(), config.warnings.end());
  return warnings;
}

}  // namespace koopmc
