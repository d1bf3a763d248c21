#include "src/stats/binomial.hpp"
#include "src/stats/findings.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// SQLite sorts on disk. Runs that the query leaves out count as infinite.
Json streamed_quantiles(const ResultsReader& results, std::size_t controller, int metric) {
  Statement sorted(results.database(),
                   fmt::format("SELECT {} FROM results WHERE controller = {} AND {} ORDER BY 1",
                               kMetrics.at(metric).name, controller,
                               metric == kSettlingTime ? "settled" : "status = 'ok'"));
  const auto last = static_cast<double>(results.header().stored_runs) - 1;
  double position = -1;
  double before = 0;
  double value = 0;
  bool more = true;
  Json quantiles;
  for (const double probability : {0.5, 0.95}) {
    const double wanted = probability * last;
    for (; position < std::floor(wanted) + 1; ++position) {
      more = more && sorted.next();
      before = std::exchange(value, more ? sorted.real(0) : HUGE_VAL);
    }
    quantiles[fmt::format("{}", probability)]["value"] =
        stats::interpolated(before, value, wanted - std::floor(wanted));
  }
  return quantiles;
}

}  // namespace

std::vector<std::string> caveats_of(const Header& header) {
  std::vector<std::string> notes;
  if (!header.shortfall().empty()) notes.push_back(header.shortfall());
  if (header.kind == "search") {
    notes.emplace_back(
        "These runs are the worst cases of a search, not a random sample: their statistics say "
        "nothing about probabilities.");
  } else if (header.config.at("sampling") != "random" || !header.grid.empty() ||
             !header.cases_digest.empty()) {
    notes.emplace_back(
        "These runs are stratified, not independent. Intervals, tests and verdicts treat them as "
        "independent, which is usually cautious but not exact; use `sampling: random` without "
        "grids or cases to certify.");
  }
  return notes;
}

Json verdict_json(const Requirement& requirement, const std::string& controller,
                  std::uint64_t failures, std::uint64_t runs) {
  const stats::Verdict verdict =
      stats::judge(failures, runs, requirement.probability, requirement.confidence);
  return {{"controller", controller},
          {"requirement", requirement.describe()},
          {"metric", kMetrics.at(requirement.metric).name},
          {"probability", requirement.probability},
          {"confidence", requirement.confidence},
          {"runs", runs},
          {"failures", failures},
          {"success", estimate_json(verdict.success)},
          {"verdict", verdict.name},
          {"runs_needed", verdict.runs_needed}};
}

bool all_demonstrated(const Json& findings) {
  const Json& verdicts = findings.at("requirements");
  return std::all_of(verdicts.begin(), verdicts.end(),
                     [](const Json& one) { return one.at("verdict") == "demonstrated"; });
}

Json headline(const ResultsReader& results) {
  const Header& header = results.header();
  const std::vector<std::string> names = header.controllers();
  const std::vector<Requirement> requirements = results.requirements();
  struct Counts {
    std::uint64_t failed = 0;
    std::uint64_t unsettled = 0;
    std::vector<std::uint64_t> violations;
  };
  std::vector<Counts> counts(names.size(), {0, 0, std::vector<std::uint64_t>(requirements.size())});
  results.for_each_page([&](const FinishedBatch& batch) {
    for (std::size_t i = 0; i < batch.records.size(); ++i) {
      const RunRecord& record = batch.records[i];
      Counts& own = counts[i % names.size()];
      own.failed += record.status != 0 ? 1 : 0;
      own.unsettled += record.settled == 0 ? 1 : 0;
      for (std::size_t r = 0; r < requirements.size(); ++r) {
        own.violations[r] += requirements[r].is_met(record.score(requirements[r].metric)) ? 0 : 1;
      }
    }
  });
  Json findings = {{"campaign", header.to_json()},
                   {"runs", header.stored_runs},
                   {"notes", caveats_of(header)},
                   {"controllers", Json::array()},
                   {"requirements", Json::array()}};
  for (std::size_t c = 0; c < names.size() && header.stored_runs > 0; ++c) {
    Json controller = {
        {"name", names[c]}, {"failed", counts[c].failed}, {"unsettled", counts[c].unsettled}};
    for (int m = 0; m < kHeadlineMetrics; ++m) {
      controller["metrics"][kMetrics.at(m).name]["quantiles"] = streamed_quantiles(results, c, m);
    }
    findings["controllers"].push_back(controller);
    for (std::size_t r = 0; r < requirements.size(); ++r) {
      if (!requirements[r].applies_to(names[c])) continue;
      findings["requirements"].push_back(
          verdict_json(requirements[r], names[c], counts[c].violations[r], header.stored_runs));
    }
  }
  return findings;
}

}  // namespace koopmc
