// Opens a back end, and decides what `--backend auto` means for a piece of work, by timing a few of
// its steps.
#pragma once

#include "src/engine/cluster.hpp"

namespace koopmc {

// Of a name other than `auto`.
std::unique_ptr<Backend> make_backend(const BackendOptions& options);

struct Workload {
  std::vector<std::size_t> controllers;  // those that fly; empty for all
  std::uint64_t runs = 0;                // of each
  std::uint64_t runs_at_once = 0;        // that can fly together
  std::uint64_t variants = 1;            // of each that fly those runs together
};

// Estimates for the whole work, in seconds. Zero where none was made.
struct Forecast {
  double cpu = 0;
  double gpu = 0;
  double gpu_in_mixed = 0;
  std::string no_gpu;  // why there is no estimate for one
};

struct BackendChoice {
  std::string name;
  std::string reason;  // a sentence or two
};

// With a cluster every rank must call it, and all get the same answer.
Forecast forecast(const Config& config, const Workload& work, const BackendOptions& options,
                  Cluster* cluster, const StopToken& stop);
BackendChoice choose_backend(const Forecast& forecast);

}  // namespace koopmc
