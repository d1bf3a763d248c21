#include "src/cli/commands.hpp"
#include "src/cli/printing.hpp"
#include "src/stats/findings.hpp"

namespace koopmc::cli {
namespace {

void warn_of(const Json& findings) {
  for (const Json& one : findings.at("warnings"))
    warn(Warnings{{one.at("key"), one.at("message")}});
}

}  // namespace

int summary(const Options& options) {
  const ResultsReader results(options.results.at(0));
  const Json findings = summarise(results);
  if (options.json) {
    warn(results.header().shortfall());
    warn_of(findings);
    fmt::print("{}\n", to_text(findings, 1));
  } else {
    print_summary(findings);
  }
  return all_demonstrated(findings) ? kDone : kNotDemonstrated;
}

int compare(const Options& options) {
  const ResultsReader first(options.results.at(0));
  const auto second =
      options.results.size() > 1 ? std::make_unique<ResultsReader>(options.results[1]) : nullptr;
  const Json findings = koopmc::compare(first, second.get(), options.baseline);
  if (options.json) {
    warn(first.header().shortfall());
    if (second) warn(second->header().shortfall());
    warn_of(findings);
    fmt::print("{}\n", to_text(findings, 1));
  } else {
    print_comparison(findings);
  }
  return kDone;
}

}  // namespace koopmc::cli
