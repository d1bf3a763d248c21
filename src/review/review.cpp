#include "src/review/review.hpp"

#include "src/engine/sampler.hpp"
#include "src/model/scenario.hpp"

namespace koopmc {

Warnings review(const Config& config, const StopToken& stop) {
  const Probes probes = probes_of(config);
  Warnings warnings;
  for (const Component* component : config.components) component->review(config, probes, warnings);
  find_lingering_defaults(config, probes, warnings);
  check_plant(config, probes, warnings);
  find_inert_values(config, probes, warnings);
  check_controllers(config, probes, warnings);
  check_models(config, &probes, warnings, stop);
  check_requirements(config, probes, warnings);
  check_margins(config, warnings);
  warnings.insert(warnings.begin(), config.warnings.begin(), config.warnings.end());
  return warnings;
}

Json facts_of(const Config& config) {
  const RunInputs run = make_scenario(config, Sampler(config).with_attitude(config.nominal));
  Facts facts;
  for (const Component* component : config.components) component->describe(config, run, facts);
  Json json = Json::array();
  for (const Fact& fact : facts) json.push_back({{"key", fact.key}, {"text", fact.text}});
  return json;
}

}  // namespace koopmc
