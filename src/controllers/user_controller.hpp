#pragma once

#include "src/backends/user_units.hpp"
#include "src/model/controller.hpp"

namespace koopmc {

ControllerUnit user_controller(const users::Controller& own);

}  // namespace koopmc
