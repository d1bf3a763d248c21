#include "src/controllers/gains.hpp"

namespace koopmc::controllers {

ControllerUnit pid() {
  return feedback_unit("τ = −kp e − kd ω − ki ∫e dt with e = sgn(q0) q_v, and anti-windup",
                       [](const ControllerContext& context) {
                         return proportional_and_derivative_keys(context) +
                                Keys{gain_key(context, "ki", 15, -1, {0.1, 1e4},
                                              "The gain on the error's integral, in N·m/s")} +
                                unplanned_keys(context);
                       });
}

}  // namespace koopmc::controllers
