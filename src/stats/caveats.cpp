// What a reader must know before trusting a file's figures.

#include "src/review/failure_cause.hpp"
#include "src/stats/findings.hpp"
#include "src/store/editions.hpp"
#include "src/store/stored_config.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// Empty unless an earlier definition makes a difference to one of `metrics`.
std::string earlier_definitions(const Header& header, const std::vector<std::string>& metrics) {
  std::vector<std::string> revised = revised_metrics(header, kNewestDefinitions);
  std::erase_if(revised,
                [&](const std::string& name) { return std::ranges::count(metrics, name) == 0; });
  if (revised.empty()) return {};
  return fmt::format(
      "All runs of this file hold {} by an earlier definition, which can be too low. Run the "
      "campaign into a new file for the corrected ones.",
      fmt::join(revised, ", "));
}

}  // namespace

std::vector<std::string> caveats_of(const Header& header) {
  std::vector<std::string> notes;
  if (!header.shortfall().empty()) notes.push_back(header.shortfall());
  if (header.audit && !header.audit->shortfall().empty())
    notes.push_back(header.audit->shortfall());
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
  if (header.until_decided) {
    notes.emplace_back(
        "This campaign was flown until it was decided, so its verdicts use bounds that hold at any "
        "stopping time. Its other intervals take the number of runs as fixed.");
  }
  if (header.roster.has_sweep()) {
    notes.emplace_back(
        "The best of many variants is flattered by the runs that chose it. Fly it with another "
        "seed before you quote it.");
  }
  if (std::string note = earlier_definitions(header, header.metrics); !note.empty())
    notes.push_back(std::move(note));
  if (const std::vector<std::string> parts = corrected_parts(header); !parts.empty()) {
    notes.push_back(fmt::format(
        "This file was flown before a correction to `{}`, which docs/reference/upgrading.md "
        "describes. Run the campaign into a new file to have it.",
        fmt::join(parts, "`, `")));
  }
  return notes;
}

Warnings warnings_of(const Header& header) {
  Warnings warnings = configuration_warnings(header);
  if (header.audit)
    warnings.insert(warnings.end(), header.audit->growth.begin(), header.audit->growth.end());
  std::vector<std::string> judged;
  for (const Json& requirement : header.config.at("requirements"))
    judged.push_back(requirement.at("metric"));
  if (const std::string problem = earlier_definitions(header, judged); !problem.empty())
    add_warning(warnings, "metrics.definitions", problem);
  for (int m = 0; m < header.metric_count(); ++m) {
    if (header.has_metric(m) || header.does_without(m)) continue;
    add_warning(
        warnings, header.columns[m].name,
        "this file lacks that metric, so it is left out, and a requirement on it stays undecided. "
        "Run the campaign into a new file to have it.");
  }
  return warnings;
}

void add_failure_causes(const ResultsReader& results, Json& findings) {
  bool any_failed = false;
  for (Json& controller : findings.at("controllers")) {
    controller["causes"] = Json::array();
    any_failed = any_failed || controller.at("failed") != 0;
  }
  if (!any_failed) return;
  const Header& header = results.header();
  const std::vector<std::string>& controllers = header.controllers();
  Json& listed = findings.at("controllers");
  const Config plant = stored_plant(header, results.database().path());
  results.for_each_page([&](const FinishedBatch& batch) {
    const Cases inputs = stored_inputs(header, batch);
    std::optional<std::array<std::size_t, 3>> diagnosed;
    Warning cause;
    for (std::size_t i = 0; i < batch.records.size(); ++i) {
      if (batch.records[i].status == 0) continue;
      const std::size_t c = i % controllers.size();
      // Variants that fail on one run for one reason are many, and the reason is slow to find.
      const int status = batch.records[i].status;
      const std::array now = {i - c, header.roster.item_of(c), static_cast<std::size_t>(status)};
      if (std::exchange(diagnosed, now) != now) {
        Draw draw = plant.nominal;
        inputs.apply(i / controllers.size(), draw);
        cause = likely_cause(plant, draw, status, header.config, now[1]);
      }
      auto& causes = listed.at(c).at("causes").get_ref<Json::array_t&>();
      auto known = std::ranges::find_if(causes, [&](const Json& one) {
        return one.at("message").get_ref<const std::string&>() == cause.message;
      });
      if (known == causes.end())
        known =
            causes.insert(known, Json{{"key", cause.key}, {"message", cause.message}, {"runs", 0}});
      if (status >= kFirstStatusOfCode && !known->contains("debug"))
        (*known)["debug"] = debugging_command(header, results.database().path(),
                                              batch.runs[i / controllers.size()], controllers[c]);
      const auto runs = [](const Json& one) { return one.at("runs").get<std::uint64_t>(); };
      known->at("runs") = runs(*known) + 1;
      for (; known != causes.begin() && runs(known[0]) > runs(known[-1]); --known)
        known[0].swap(known[-1]);
    }
  });
}

}  // namespace koopmc
