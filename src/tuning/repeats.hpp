// What several searches of each controller say about the luck of one.
#pragma once

#include "src/support/json.hpp"

namespace koopmc {

// From each controller's `repeats`: widens the interval of its objective to where another search
// would end, and adds what a `typical` search gives, and the `ratio` of that to the first
// controller's.
void allow_for_luck(Json& controllers);

}  // namespace koopmc
