// A traced routine as machine code, by the C compiler that KOOPMC_CC names, or else the first that
// is found.
#pragma once

#include "src/backends/program.hpp"
#include "src/graph/printer.hpp"

namespace koopmc {

// For TracedCode::compiled. Null where it is to be interpreted.
auto compiled_routine(const graph::Routine& routine, Isa isa, graph::PackShape pack) -> void (*)();

}  // namespace koopmc
