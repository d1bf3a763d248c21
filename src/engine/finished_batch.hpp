#pragma once

#include "src/model/scenario.hpp"

namespace koopmc {

// Whole runs: each has been flown by every controller. Only those of a large sweep may go to the
// writer in parts, by controllers, of which the last has the inputs.
struct FinishedBatch {
  std::vector<std::uint64_t> runs;
  std::vector<double> inputs;        // [run][input column]
  std::vector<RunRecord> records;    // [run][controller]
  std::vector<BandCounts> bands;     // by controller, or empty
  std::size_t first_controller = 0;  // of a part
};

using RecordVisitor =
    std::function<void(std::uint64_t run, std::size_t controller, const RunRecord& record)>;

// The stored slots, and then the angle to the goal.
inline std::vector<std::string> input_columns(const Config& config) {
  std::vector<std::string> names;
  for (const int slot : config.stored_slots()) names.push_back(config.keys().column_name(slot));
  names.emplace_back(kAngleColumn);
  return names;
}

inline void append_inputs(const Config& config, const std::vector<int>& stored_slots,
                          const Draw& draw, std::vector<double>& inputs) {
  for (const int slot : stored_slots) inputs.push_back(draw.at(slot));
  inputs.push_back(initial_angle_in_degrees(config, draw));
}

// Share `index` of `count` holds the runs whose remainder is `index`.
struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;

  std::uint64_t size(std::uint64_t total_runs) const {
    return (total_runs + count - 1 - index) / count;
  }
};

}  // namespace koopmc
