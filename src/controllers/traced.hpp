#pragma once

#include "src/model/controller.hpp"

namespace koopmc {

// `program` is that of the built-in unit `traced`, which no file can name.
ControllerUnit traced_controller(const std::shared_ptr<const graph::Unit>& function,
                                 const ControllerUnit& interpreter);

}  // namespace koopmc
