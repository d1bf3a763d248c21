// A built-in controller's flights, as flight code would see them, for an export's self-test.
#pragma once

#include "koopmc/flight_code.h"
#include "src/model/config.hpp"

namespace koopmc {

struct RecordedStep {
  koopmc_input in;
  koopmc_output out;
};
using RecordedFlight = std::vector<RecordedStep>;

// The first starts far from its goal, at `rate`. The second starts near it and at rest, so that no
// limit or detumbling hides the law, and is not told its goal. Each ends early if its run fails.
std::vector<RecordedFlight> record_flights(Task task, const RunInputs& craft,
                                           const kernels::Vec3<double>& rate, Precision precision);

// That its flight software needs, in Reals. It is an upper bound.
kernels::BufferSizes flight_memory(Task task, Precision precision);

}  // namespace koopmc
