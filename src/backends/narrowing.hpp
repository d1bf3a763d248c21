#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "kernels/core/workspace.hpp"
#include "src/backends/backend.hpp"

namespace koopmc {

// The task's job in another precision, without its table.
template <class Scalar>
kernels::Job<Scalar> job_in(const Task& task) {
  constexpr int count = kernels::kFields<kernels::Constants>;
  const auto wide = std::bit_cast<std::array<double, count>>(task.job.constants);
  std::array<Scalar, count> narrow{};
  std::copy(wide.begin(), wide.end(), narrow.begin());
  return {task.job.simulation,
          task.job.controller,
          std::bit_cast<kernels::Constants<Scalar>>(narrow),
          nullptr,
          0,
          0};
}

}  // namespace koopmc
