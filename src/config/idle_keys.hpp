// Which of the keys that every controller takes make a difference to a given one.
#pragma once

#include "src/config/controller_settings.hpp"

namespace koopmc {

// Whether it solves a QP.
bool plans(ControllerKind kind);

// `path` is a Setting's.
bool acts(const std::string& path, const ControllerSettings& settings,
          const ControllerContext& context);

// Leaves the keys that can act on this kind.
void drop_idle_keys(ControllerKind kind, Json& resolved);

}  // namespace koopmc
