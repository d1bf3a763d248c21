#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "kernels/core/workspace.hpp"
#include "src/backends/backend.hpp"

namespace koopmc {

template <class Scalar, int Shapes, int Settings>
kernels::ParameterBlock<Scalar, Shapes, Settings> block_in(
    const kernels::ParameterBlock<double, Shapes, Settings>& wide) {
  kernels::ParameterBlock<Scalar, Shapes, Settings> block;
  std::ranges::copy(wide.shapes, block.shapes);
  std::ranges::copy(wide.settings, block.settings);
  return block;
}

template <class Scalar>
kernels::Job<Scalar> narrowed(const kernels::Job<double>& job) {
  constexpr int count = kernels::kFields<kernels::Constants>;
  const auto wide = std::bit_cast<std::array<double, count>>(job.constants);
  std::array<Scalar, count> narrow{};
  std::copy(wide.begin(), wide.end(), narrow.begin());
  return {job.simulation,
          job.controller,
          std::bit_cast<kernels::Constants<Scalar>>(narrow),
          block_in<Scalar>(job.own),
          block_in<Scalar>(job.plant),
          block_in<Scalar>(job.metrics),
          nullptr,
          0,
          0,
          job.steady,
          nullptr,
          {job.traced[0], job.traced[1], job.traced[2]}};
}

// Without its table.
template <class Scalar>
kernels::Jobs<Scalar> job_in(const Task& task) {
  const kernels::Job<double> job = task.whole_job();
  return {narrowed<Scalar>(job), narrowed<float>(job)};
}

}  // namespace koopmc
