// The key `controllers`, with its sweeps spelt out.
#pragma once

#include "src/controllers/controller.hpp"

namespace koopmc {

std::vector<ControllerSettings> read_controllers(Section& root, const ControllerContext& context,
                                                 const Laws& laws);

}  // namespace koopmc
