#include "src/campaign/validation.hpp"
#include "src/cli/commands.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

int validate(const Options& options) {
  const Config config = options.load();
  reviewed(options, config);
  const std::vector<Candidate> candidates = candidate_backends(options);
  if (candidates.empty())
    reject("validate compares with the reference. Use --backend cpu or cuda, or leave it out.");
  const Validation validation(config,
                              std::min<std::size_t>(options.checked_runs, config.total_runs()));
  Json all;
  bool passed = true;
  bool compared = true;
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
      compared = compared && found.compared;
      all[candidate.label][found.check] = {{"largest", found.compared ? found.largest : NAN},
                                           {"tolerance", found.tolerance},
                                           {"passes", found.passes()}};
      table.push_back({found.check, found.compared ? fmt::format("{:.2e}", found.largest) : "-",
                       fmt::format("{:.2g}", found.tolerance),
                       found.passes() ? "ok" : (found.compared ? "FAILED" : "not compared")});
    }
    if (!options.json)
      fmt::print("{} on {}\n{}\n", candidate.label, candidate.backend->hardware(),
                 aligned_table(table));
  }
  if (!compared) {
    warn(
        "a controller failed in every run that was checked, which leaves nothing to compare. Raise "
        "--runs, or see with `koopmc run` why they fail.");
  }
  fmt::print("{}\n", options.json ? to_text(all, 1)
                                  : (passed ? "Every available back end agrees with the reference."
                                            : "Validation FAILED."));
  return passed ? kDone : kNotDemonstrated;
}

}  // namespace koopmc::cli
