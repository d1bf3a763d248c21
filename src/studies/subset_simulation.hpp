// Subset simulation (Au and Beck, 2001): a rare failure's probability as a product of common ones.
// Each level keeps its worst tenth and grows Markov chains from them, which stay at least as bad.
#pragma once

#include "koopmc/campaign.hpp"
#include "src/engine/worker_pool.hpp"

namespace koopmc {

// How likely a run is to pass the requirement's bound by more than `excess`.
struct Exceedance {
  double excess;
  double probability;
};

struct SearchResult {
  double probability = 0;
  double low = 0;  // 95%
  double high = 0;
  std::string why_no_interval;  // if so, its ends are NaN
  int repetitions_without_failure = 0;
  std::uint64_t runs = 0;
  std::vector<std::vector<Exceedance>> curves;  // of each repetition
  std::vector<Trial> worst;                     // worst first, each with a run number of its own
};

SearchResult search_failures(const Config& config, const Task& task, const Requirement& requirement,
                             const SearchOptions& options, WorkerPool& pool);

}  // namespace koopmc
