// What `tune` found, as the JSON that docs/reference/commands.md describes.
#pragma once

#include "src/tuning/tuner.hpp"

namespace koopmc {

// One entry for each contender. It adds to `warnings` all that would mislead.
Json contenders_json(const Config& config, const std::vector<Finalist>& finalists,
                     Warnings& warnings);

// The configuration's requirements, judged on the fresh runs. It warns of those that are missed.
Json verdicts_json(const Config& config, const std::vector<Finalist>& finalists,
                   const AuditRecord& audit, Warnings& warnings);
// Whether some contender has a requirement refuted for each of its finalists.
bool refutes_a_requirement(const std::vector<Finalist>& finalists, const Json& verdicts);

// Whether the whole interval of some constraint lies outside it, on the fresh runs.
bool refutes_a_constraint(const Config& config, const std::vector<Finalist>& finalists);

}  // namespace koopmc
