#include "src/campaign/validation.hpp"
#include "src/cli/commands.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

int validate(const Options& options) {
  const Config config = options.load();
  const std::vector<Candidate> candidates = candidate_backends(options);
  if (candidates.empty())
    reject("validate compares with the reference. Use --backend cpu or cuda, or leave it out.");
  const Validation validation(config,
                              std::min<std::size_t>(options.checked_runs, config.total_runs()));
  Json all;
  bool passed = true;
  for (const Candidate& candidate : candidates) {
    if (!candidate.backend) {
      all[candidate.label] = {{"absent", candidate.absence}};
      if (!options.json) fmt::print("{}: absent. {}\n", candidate.label, candidate.absence);
      continue;
    }
    std::vector<std::vector<std::string>> table = {
        {"check", "largest difference", "tolerance", "result"}};
    for (const Discrepancy& found : validation.check(*candidate.backend, candidate.precision)) {
      passed = passed && found.passes();
      all[candidate.label][found.check] = {
          {"largest", found.largest}, {"tolerance", found.tolerance}, {"passes", found.passes()}};
      table.push_back({found.check, fmt::format("{:.2e}", found.largest),
                       fmt::format("{:.0e}", found.tolerance), found.passes() ? "ok" : "FAILED"});
    }
    if (!options.json)
      fmt::print("{} on {}\n{}\n", candidate.label, candidate.backend->hardware(),
                 aligned_table(table));
  }
  fmt::print("{}\n", options.json ? to_text(all, 1)
                                  : (passed ? "Every available back end agrees with the reference."
                                            : "Validation FAILED."));
  return passed ? kDone : kNotDemonstrated;
}

}  // namespace koopmc::cli
