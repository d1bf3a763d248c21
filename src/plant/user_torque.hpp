#pragma once

#include "src/backends/user_units.hpp"
#include "src/model/component.hpp"

namespace koopmc {

std::unique_ptr<Component> user_torque(const users::Torque& own, Offsets start);

}  // namespace koopmc
