// The user's configuration with the tuned controllers in it.
#pragma once

#include "src/tuning/tuner.hpp"

namespace koopmc {

// The files that it names are found from `folder`; from anywhere if that is empty.
Json tuned_config(const Config& config, const std::vector<Finalist>& finalists,
                  const std::filesystem::path& folder);
// With a line for each key, and for each item of a list of mappings.
std::string yaml_of(const Json& config);

}  // namespace koopmc
