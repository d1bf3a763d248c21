// A short rule on the inputs that separates the runs that fail from the others. It is fitted to one
// half of the runs, and counted and tested on the other.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace koopmc::stats {

struct InputColumn {
  std::string name;
  std::vector<float> values;
};

struct Condition {
  enum class Side { above, below, beyond };  // the last is of the input's size

  std::size_t input = 0;
  Side side = Side::above;
  double threshold = 0;
  double strength = 0;  // G, the likelihood-ratio statistic, where it was fitted

  bool holds(double value) const;
};

struct FailureRule {
  // A run is covered if all conditions of any clause hold. Empty if none is beyond chance.
  std::vector<std::vector<Condition>> clauses;
  std::vector<std::size_t> strongest;  // two inputs, or as many as there are; the rule's first
  // Of the half that it was not fitted to.
  std::uint64_t runs = 0;
  std::uint64_t failures = 0;
  std::uint64_t covered_runs = 0;
  std::uint64_t covered_failures = 0;
};

FailureRule find_failure_rule(const std::vector<InputColumn>& inputs,
                              const std::vector<bool>& fails);

// In an order that has nothing to do with a grid's or a design's.
std::vector<std::uint32_t> shuffled_positions(std::size_t count);

}  // namespace koopmc::stats
