#pragma once

#include "src/backends/user_units.hpp"
#include "src/model/registry.hpp"

namespace koopmc {

// The units of units.cmake, and then the user's.
SharedRegistry make_registry(const users::Units& added = users::linked(), Plugins plugins = {},
                             ExtraColumns extra = {});

}  // namespace koopmc
