// The histograms over time. Whole, they are far larger than the runs of a commit, so a commit
// stores only its own counts, packed, in the table band_parts. Now and then, and at the end, the
// parts are folded into the table bands.
#pragma once

#include "src/backends/bands.hpp"
#include "src/store/database.hpp"

namespace koopmc {

// With the parts.
BandCounts read_bands(const Database& database, std::size_t controller);

// Its calls belong inside the writer's transaction.
class BandWriter {
 public:
  BandWriter(const Database& database, std::size_t controllers);

  void add(const std::vector<BandCounts>& bands);
  void write();
  void fold();

 private:
  const Database& database_;
  std::vector<BandHistogram> whole_;
  std::vector<BandHistogram> unwritten_;
  std::size_t whole_bytes_ = 0;  // at the last fold
  std::size_t part_bytes_ = 0;
};

}  // namespace koopmc
