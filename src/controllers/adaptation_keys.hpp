// The keys of kernels/adaptation/delta_b.hpp.
#pragma once

#include "src/model/controller.hpp"

namespace koopmc {

// Unless it is `always_on`, ΔB is adapted only where `adaptation.law` is given.
Keys adaptation_keys(const ControllerContext& context, bool always_on);

// Into the job's own shape and settings.
void design_adaptation(const ControllerSettings& own, Task& task);

}  // namespace koopmc
