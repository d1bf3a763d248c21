// Whether a loop's error is still growing when its runs end.
#pragma once

#include "src/campaign/reflights.hpp"

namespace koopmc {

// `flight` is of the trials, over the campaign's duration. A rise at its end may be chance or a
// slew, so those runs are flown for longer.
std::optional<Warning> growing_error(const Config& config, std::size_t controller,
                                     const std::vector<Trial>& trials, const Reflight& flight,
                                     const Reflights& again);

}  // namespace koopmc
