#pragma once

#include "src/campaign/scenario.hpp"

namespace koopmc {

// Whole runs: each has been flown by every controller.
struct FinishedBatch {
  std::vector<std::uint64_t> runs;
  std::vector<double> inputs;      // [run][stored slot]
  std::vector<RunRecord> records;  // [run][controller]
  std::vector<BandCounts> bands;   // by controller, or empty
};

// Share `index` of `count` holds the runs whose remainder is `index`.
struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;

  std::uint64_t size(std::uint64_t total_runs) const {
    return (total_runs + count - 1 - index) / count;
  }
};

}  // namespace koopmc
