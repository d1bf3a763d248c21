// Exact statements about a count of failures.
#pragma once

#include <cstdint>
#include <string>

#include "src/stats/quantiles.hpp"

namespace koopmc::stats {

// The least k in [low, high] for which `holds`, which never turns false again; else high.
template <class Predicate>
std::uint64_t first_count(std::uint64_t low, std::uint64_t high, Predicate holds) {
  while (low < high) {
    const std::uint64_t middle = low + (high - low) / 2;
    if (holds(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

double binomial_cdf(std::uint64_t count, std::uint64_t trials, double probability);

// Clopper and Pearson's bounds, each one-sided at `confidence`.
Estimate proportion(std::uint64_t count, std::uint64_t trials,
                    double confidence = (1 + kConfidence) / 2);

// How the number of runs came about: it was fixed beforehand, or it may depend on their results.
enum class Stopping { fixed, anytime };

// That at least `probability` of all runs succeed.
struct Assertion {
  double probability;
  double confidence;
  Stopping stopping = Stopping::fixed;

  bool is_demonstrated(std::uint64_t failures, std::uint64_t runs) const;
};

struct Verdict {
  std::string name;  // demonstrated, refuted or undecided
  Estimate success;
  std::uint64_t runs_needed;  // in all, if no further run fails
};
Verdict judge(std::uint64_t failures, std::uint64_t runs, const Assertion& asserted);

}  // namespace koopmc::stats
