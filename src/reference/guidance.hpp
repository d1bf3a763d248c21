#pragma once

#include "src/reference/algebra.hpp"

namespace koopmc::reference {

// The goal is at rest at q = [1, 0, 0, 0], where a state is its own error.
inline State error_from_goal(int /*step*/, const State& state) { return state; }

}  // namespace koopmc::reference
