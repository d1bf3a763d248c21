// The key `controllers`, with its sweeps spelt out.
#pragma once

#include "src/model/config.hpp"

namespace koopmc {

std::vector<ControllerSettings> read_controllers(Section& root, const Config& config,
                                                 const Laws& laws);

}  // namespace koopmc
