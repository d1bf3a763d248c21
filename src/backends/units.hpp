// A controller can be flown in units of its own, in which its craft looks like the paper's. The
// kernels do not know: all that goes in is converted, and all that comes out is converted back.
// Each unit converts what is its own.
#pragma once

#include "kernels/outcome.hpp"

namespace koopmc {

struct Units {
  double time = 1;    // s
  double torque = 1;  // N·m

  double inertia() const { return torque * time * time; }
  double momentum() const { return torque * time; }
  bool are_si() const { return time == 1 && torque == 1; }
};

// Of a configuration: what design/ derives is left as it is.
kernels::Constants<double> in_units(kernels::Constants<double> constants, const Units& units);

// Limits are in N·m. A saturated torque becomes exactly its limit.
kernels::Vec3<double> torque_in_si(const kernels::Vec3<double>& torque,
                                   const kernels::Vec3<double>& limits, const Units& units);
// The reported columns stay as they are.
kernels::TraceRow<double> in_si(kernels::TraceRow<double> row, const kernels::Vec3<double>& limits,
                                const Units& units);

}  // namespace koopmc
