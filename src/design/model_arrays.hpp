// A model as its file has it, in SI units. docs/reference/koopman-files.md lists the arrays.
#pragma once

#include "src/config/arrays.hpp"
#include "src/design/lifted_model.hpp"

namespace koopmc {

// `function` is the controller's traced lifting, if it has one. An InputError names no key.
LiftedModel imported_model(const Arrays& arrays, const ControllerSettings& own,
                           graph::Call function);

Arrays exported_arrays(const LiftedModel& model, const ControllerSettings& own);

}  // namespace koopmc
