// Looks a configuration over for what is legal, but would give an answer that misleads.
#pragma once

#include "src/model/probes.hpp"

namespace koopmc {

// Refuses a requirement that cannot fail for want of a key, unless an earlier release took it.
Warnings review(const Config& config, const StopToken& stop = {});

// What follows from the nominal craft's keys, as [{key, text}].
Json facts_of(const Config& config);
// The keys that vary, as they were written: [{key, value, unit}].
Json dispersions_of(const Config& config);

// The parts of a review.
Probes probes_of(const Config& config);
void find_lingering_defaults(const Config& config, const Probes& probes, Warnings& warnings);
void find_inert_values(const Config& config, const Probes& probes, Warnings& warnings);
void check_plant(const Config& config, const Probes& probes, Warnings& warnings);
void check_controllers(const Config& config, const Probes& probes, Warnings& warnings);
void find_idle_settings(const Config& config, Warnings& warnings);
// Without probes nothing is to be flown, so a model that cannot be gets a warning and not an error.
void check_models(const Config& config, const Probes* probes, Warnings& warnings,
                  const StopToken& stop);
void check_requirements(const Config& config, const Probes& probes, Warnings& warnings);
void check_margins(const Config& config, Warnings& warnings);

}  // namespace koopmc
