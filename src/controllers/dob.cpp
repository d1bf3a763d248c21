#include "src/controllers/gains.hpp"

namespace koopmc::controllers {
namespace {

Keys dob_keys(const ControllerContext& context) {
  const double time = context.scale.of(1, 0);
  return proportional_and_derivative_keys(context) +
         Keys{scaled_key("observer_time", 3, time, kPositive,
                         "The time constant of the disturbance observer, in s")
                  .tuned(0.1, 30, time)} +
         unplanned_keys(context, true);
}

}  // namespace

ControllerUnit dob() {
  return feedback_unit("τ = −kp e − kd ω − d, where an observer finds the disturbance d", dob_keys);
}

}  // namespace koopmc::controllers
