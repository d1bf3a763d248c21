#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "kernels/core/workspace.hpp"
#include "src/backends/backend.hpp"

namespace koopmc {

template <class Scalar, int Shapes, int Settings>
kernels::Room<Scalar, Shapes, Settings> room_in(
    const kernels::Room<double, Shapes, Settings>& wide) {
  kernels::Room<Scalar, Shapes, Settings> room;
  std::ranges::copy(wide.shapes, room.shapes);
  std::ranges::copy(wide.settings, room.settings);
  return room;
}

// The task's job in another precision, without its table.
template <class Scalar>
kernels::Job<Scalar> job_in(const Task& task) {
  const kernels::Job<double>& job = task.job;
  constexpr int count = kernels::kFields<kernels::Constants>;
  const auto wide = std::bit_cast<std::array<double, count>>(job.constants);
  std::array<Scalar, count> narrow{};
  std::copy(wide.begin(), wide.end(), narrow.begin());
  return {job.simulation,
          job.controller,
          std::bit_cast<kernels::Constants<Scalar>>(narrow),
          room_in<Scalar>(job.own),
          room_in<Scalar>(job.plant),
          room_in<Scalar>(job.metrics),
          nullptr,
          0,
          0,
          job.steady};
}

}  // namespace koopmc
