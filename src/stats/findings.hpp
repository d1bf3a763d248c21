// The statistics of a results file, as the JSON that docs/statistics.md describes. A value that is
// not finite becomes null when it is printed.
#pragma once

#include "src/stats/quantiles.hpp"
#include "src/store/reader.hpp"

namespace koopmc {

inline Json estimate_json(const stats::Estimate& estimate) {
  return {{"value", estimate.value}, {"low", estimate.low}, {"high", estimate.high}};
}

// What a reader must know before trusting the intervals.
std::vector<std::string> caveats_of(const Header& header);

// Those about the configuration, and those about what the file lacks.
Warnings warnings_of(const Header& header);

// Gives each controller the likely causes of its failed runs, the commonest first.
void add_failure_causes(const ResultsReader& results, Json& findings);

// Failures, verdicts and the paper's metrics, in memory that does not grow with the runs.
Json headline(const ResultsReader& results);
Json summarise(const ResultsReader& results);

// A metric that the file lacks gives no run to judge by.
Json verdict_json(const Header& header, const Requirement& requirement,
                  const std::string& controller, std::uint64_t failures, std::uint64_t runs);
bool all_demonstrated(const Json& findings);

// `second` may be null. Without a baseline, one file is compared with its first controller, and two
// files are compared name by name.
Json compare(const ResultsReader& first, const ResultsReader* second, const std::string& baseline);

}  // namespace koopmc
