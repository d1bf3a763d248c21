// Points in the open unit cube: independent, scrambled Sobol, or a Latin hypercube. Any coordinate
// of any run is computed on its own, so batches, threads and shards cannot change it.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "src/model/config.hpp"

namespace koopmc {

// 53 random bits, strictly between 0 and 1.
double random_unit(std::uint64_t seed, std::uint64_t run, std::uint64_t stream,
                   std::uint32_t position);

class SamplingPlan {
 public:
  // Each dimension has a name, which picks its random stream. Every grid cell gets a design of its
  // own.
  SamplingPlan(const Config& config, const std::vector<std::string>& names);

  // Attempts after the first, which redraw a rejected value, are independent.
  double coordinate(std::uint64_t run, std::size_t dimension, std::uint32_t attempt) const;

 private:
  std::uint64_t seed_;
  Sampling sampling_;
  std::uint64_t cells_;
  std::uint64_t runs_per_cell_;
  std::vector<std::uint64_t> streams_;
  std::vector<std::array<std::uint32_t, 32>> directions_;
};

}  // namespace koopmc
