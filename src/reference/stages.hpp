#pragma once

#include "src/backends/backend.hpp"

namespace koopmc::reference {

// The output of a program of kernels/stages.hpp for one input.
std::vector<double> run_stage(const Task& task, std::uint64_t run,
                              const std::vector<double>& input);

}  // namespace koopmc::reference
