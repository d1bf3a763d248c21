// What the types that fly kernels/controllers/pid.hpp share.
#pragma once

#include "src/controllers/shared_keys.hpp"

namespace koopmc {

// A gain for each axis. `paper` is its default for the paper's craft, in N·m · s^seconds.
Key gain_key(const ControllerContext& context, const char* path, double paper, double seconds,
             const TuningRange& range, const char* help);
Keys proportional_and_derivative_keys(const ControllerContext& context);

// A unit that has all but its help and its keys. It integrates if it has `ki`, and observes if it
// has `observer_time`.
ControllerUnit feedback_unit(std::string help, Keys (*keys)(const ControllerContext&));

}  // namespace koopmc
