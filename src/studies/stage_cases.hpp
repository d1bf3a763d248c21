// Realistic inputs for the programs of kernels/stages.hpp and qp_stages.hpp, taken
// from a campaign's own runs.
#pragma once

#include "src/backends/backend.hpp"
#include "src/model/config.hpp"

namespace koopmc {

struct StageCase {
  std::string name;
  Task task;
  Batch batch;
  int diagnostic_field = -1;  // of the output, where back ends may differ: the count of iterations
  bool dense = false;  // a part of the baselines' step, which pakmpc's planning stage replaces
};

// pakmpc with the sizes and weights of the campaign's first controller. Each stage is repeated
// `steps` times. With `warm` the QP starts from its own solution's active set.
std::vector<StageCase> stage_cases(const Config& config, std::size_t runs, int steps, bool warm);

}  // namespace koopmc
