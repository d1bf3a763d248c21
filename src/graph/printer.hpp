// Prints a routine as source code. Only numbers of the routine's go into it, and no text of a
// user's.
#pragma once

#include "src/graph/routine.hpp"

namespace koopmc::graph {

// Longer routines are interpreted, since a compiler would take longer than most campaigns.
inline constexpr std::size_t kMostPrintedInstructions = 40'000;

// A Real of the cpu back end: so many SIMD registers side by side.
struct PackShape {
  int scalar_bytes;
  int register_bytes;
  int parts;
};

inline constexpr const char* kPrintedName = "koopmc_routine";

// C with GNU's vector types, for TracedCode::compiled. Without contraction it gives the
// interpreter's bits.
std::string printed_for_cpu(const Routine& routine, PackShape pack);

// Defines kernels::run_printed for these roles.
std::string printed_for_gpu(const Calls& calls);

}  // namespace koopmc::graph
