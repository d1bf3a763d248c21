#pragma once

#include "src/model/config.hpp"

namespace koopmc {

// The likely cause of a run whose status is not ok, and the key that governs it. What the plant
// alone explains comes first, so that it is never put down to the controller. `campaign` is the
// resolved configuration, and `index` the controller's position.
Warning likely_cause(const Config& config, const Draw& draw, int status, const Json& campaign,
                     std::size_t index);

}  // namespace koopmc
