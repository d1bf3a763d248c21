// What `tune` found, as the JSON that docs/tuning.md describes.
#pragma once

#include "src/tuning/tuner.hpp"

namespace koopmc {

// One entry for each contender. It adds to `warnings` all that would mislead.
Json contenders_json(const Config& config, const Tuner& tuner,
                     const std::vector<Finalist>& finalists, Warnings& warnings);

// Whether the whole interval of some constraint lies outside it, on the fresh runs.
bool refutes_a_constraint(const Config& config, const std::vector<Finalist>& finalists);

}  // namespace koopmc
