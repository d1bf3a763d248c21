// The statistics of a results file, as JSON, by the methods of docs/background/statistics.md. A
// value that is not finite becomes null when it is printed.
#pragma once

#include "koopmc/campaign.hpp"
#include "src/stats/evidence.hpp"
#include "src/stats/failure_rule.hpp"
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

// Why its runs violate the requirement; null if none does. One without bounds asks for a finite
// score.
Json violation_json(const ResultsReader& results, const std::vector<std::uint64_t>& runs,
                    const std::vector<stats::InputColumn>& inputs, const std::string& controller,
                    const Requirement& requirement, const std::vector<double>& scores);

// A controller's name and type, and how its runs ended.
Json counts_json(const Header& header, std::size_t controller, const Scores& scores);
Json distribution_json(const Metric& metric, const std::vector<double>& sorted,
                       std::span<const double> quantiles);
// For a file with a sweep and some runs: sets `controllers`, in brief, `requirements`, `sweeps` and
// `ranking`.
void add_overview(const ResultsReader& results, const std::vector<std::uint64_t>& runs,
                  Json& findings);

// Those that get all their statistics: every one, or of a large sweep the best few. Only then is
// `overview` read.
std::vector<std::size_t> controllers_in_full(const Header& header, const Json& overview);

// Failures, verdicts and the paper's metrics, in memory that does not grow with the runs unless
// there is a sweep.
Json headline(const ResultsReader& results);
Json summarise(const ResultsReader& results);

// The verdicts' doubts: of a sweep, only the first for each requirement and key.
Warnings doubts_of(const Json& verdicts);
// Appends those to the findings' warnings.
void add_doubts(Json& findings);
bool all_demonstrated(const Json& findings);

// If the file has margins: each controller's worst ones, and a warning for runs that have none.
void add_margins(const ResultsReader& results, Json& findings);

// `second` may be null. Without a baseline, one file is compared with its first controller, and two
// files are compared name by name.
Json compare(const ResultsReader& first, const ResultsReader* second,
             const CompareOptions& options);

}  // namespace koopmc
