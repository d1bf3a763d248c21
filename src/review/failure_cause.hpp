#pragma once

#include "src/config/config.hpp"

namespace koopmc {

// The likely cause of a run whose status is not ok, and the key that governs it. What the plant
// alone explains comes first, so that it is never put down to the controller. `controller` is its
// resolved settings, and `index` its position.
Warning likely_cause(const Config& config, const Draw& draw, int status, const Json& controller,
                     std::size_t index);

}  // namespace koopmc
