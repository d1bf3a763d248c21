// Whether a model can be flown: it must behave as some rigid body does near the goal.
#pragma once

#include "src/design/lifted_model.hpp"

namespace koopmc {

// Refuses one that cannot, and returns its doubts about the rest. Neither names a key. Where the
// step is not known, it is found from how the attitude follows the rate.
std::vector<std::string> check_for_flight(const LiftedModel& model, const ControllerSettings& own,
                                          const std::vector<kernels::BodyState<double>>& states,
                                          bool step_is_known);

}  // namespace koopmc
