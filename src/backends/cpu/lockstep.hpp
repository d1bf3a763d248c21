#pragma once

#include "src/backends/backend.hpp"

namespace koopmc {

LockstepMaker cpu_lockstep_maker(Isa isa, Precision precision);

}  // namespace koopmc
