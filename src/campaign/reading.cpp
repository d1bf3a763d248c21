// What a results file holds, and its statistics.
#include "src/campaign/state.hpp"
#include "src/stats/findings.hpp"

namespace koopmc {
namespace {

void pass_on_warnings(const Json& findings, const Caller& caller) {
  for (const Json& one : findings.at("warnings"))
    caller.warn(Warnings{{one.at("key"), one.at("message")}});
}

}  // namespace

Table Campaign::rows(const std::string& path, const CampaignOptions& options) {
  const Caller caller(options);
  const ResultsReader results(path, caller.stop());
  const Header& header = results.header();
  caller.notice(header.shortfall());
  caller.warn(warnings_of(header));
  Table table = export_table(header.exported_metrics(), header.inputs, header.controllers());
  results.for_each_page(
      [&](const FinishedBatch& batch) { append_rows(header.as_exported(batch), table); });
  return table;
}

Findings Campaign::summary(const std::string& path, const CampaignOptions& options) {
  const Caller caller(options);
  const ResultsReader results(path, caller.stop());
  Json findings = summarise(results);
  caller.notice(results.header().shortfall());
  pass_on_warnings(findings, caller);
  const bool passed = all_demonstrated(findings);
  return findings_of(std::move(findings), passed);
}

Findings Campaign::compare_with(const std::string& first, const std::string& second,
                                const CompareOptions& wanted, const CampaignOptions& options) {
  check_range("quantile", wanted.quantile, 0.5, 0.999999);
  if (wanted.equivalent) check_range("equivalent", *wanted.equivalent, 1e-9, 1000);
  const Caller caller(options);
  const ResultsReader one(first, caller.stop());
  const auto other =
      second.empty() ? nullptr : std::make_unique<ResultsReader>(second, caller.stop());
  Json findings = koopmc::compare(one, other.get(), wanted);
  caller.notice(one.header().shortfall());
  if (other) caller.notice(other->header().shortfall());
  pass_on_warnings(findings, caller);
  return findings_of(std::move(findings));
}

}  // namespace koopmc
