// Looks a configuration over for what is legal, but would give an answer that misleads.
#pragma once

#include "src/config/config.hpp"

namespace koopmc {

// Refuses a requirement that cannot fail for want of a key, unless an earlier release took it.
Warnings review(const Config& config);

// The draws that the checks look at.
struct Probes {
  explicit Probes(const Config& config);

  std::vector<Draw> typical;  // of the campaign's own runs
  std::vector<Draw> all;      // those, after the nominal one with each input at its extremes
};

// The parts of a review.
void find_lingering_defaults(const Config& config, const Probes& probes, Warnings& warnings);
void find_inert_values(const Config& config, const Probes& probes, Warnings& warnings);
void check_plant(const Config& config, const Probes& probes, Warnings& warnings);
void check_controllers(const Config& config, const Probes& probes, Warnings& warnings);
void check_requirements(const Config& config, const Probes& probes, Warnings& warnings);

}  // namespace koopmc
