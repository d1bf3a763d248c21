// The metrics of docs/metrics.md, from a whole stored trajectory.
#pragma once

#include <vector>

#include "kernels/outcome.hpp"
#include "src/backends/reference/planner.hpp"

namespace koopmc::reference {

struct Sample {
  State state;
  Decision decision;
};

kernels::Outcome<double> measure_trajectory(const kernels::Job<double>& job, double torque_limit,
                                            const std::vector<Sample>& samples);

}  // namespace koopmc::reference
