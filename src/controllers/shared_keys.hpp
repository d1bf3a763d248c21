// The keys of what several controllers are made of. Each list holds the one that it builds on.
#pragma once

#include "src/model/controller.hpp"

namespace koopmc {

// The belief, the costs and the terminal design, which every type has.
Keys common_keys(const ControllerContext& context);
// The same for a type that flies without the terminal design, which then serves the metrics alone.
Keys unplanned_keys(const ControllerContext& context, bool uses_inertia = false);
// kernels/controllers/planner.hpp
Keys planner_keys(const ControllerContext& context);
// kernels/controllers/koopman_mpc.hpp
Keys analytic_keys(const ControllerContext& context);
// kernels/controllers/learned_mpc.hpp
Keys learned_keys(const ControllerContext& context);

// From the values of those keys to the shape, the constants and the terminal settings.
void apply_shared_keys(const ControllerContext& context, ControllerSettings& settings);

// Of code that is not KoopMC's: any numbers, by their names and in their order.
Key parameters_key(std::string help);
LawParameters named_parameters(const ControllerSettings& settings);

}  // namespace koopmc
