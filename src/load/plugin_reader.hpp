// The traced functions under `plugins`, once their files are expanded.
#pragma once

#include "src/model/config.hpp"

namespace koopmc {

Plugins read_plugins(const Node& document);

// Before the plant is read: the torques that `torques` names.
void choose_traced_torques(Section& root, Config& config);
// After all else: only those that the campaign uses are resolved.
void resolve_plugins(Section& root, Config& config);

}  // namespace koopmc
