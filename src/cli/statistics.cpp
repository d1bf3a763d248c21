#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/printing.hpp"

namespace koopmc::cli {
namespace {

// The text has the notes and the warnings in it.
CampaignOptions listening_if_json(const Options& options) {
  return options.json ? options.campaign : CampaignOptions{.stop = options.campaign.stop};
}

int show(const Options& options, const Findings& findings, void print(const Json&)) {
  if (options.json) {
    fmt::print("{}\n", findings.json());
  } else {
    print(findings.tree().json);
  }
  return findings.passed() ? kDone : kNotDemonstrated;
}

}  // namespace

int summary(const Options& options) {
  return show(options, Campaign::summary(options.results.at(0), listening_if_json(options)),
              print_summary);
}

int compare(const Options& options) {
  const std::string second = options.results.size() > 1 ? options.results[1] : "";
  if (options.results.size() > 1 && second.empty()) reject("The second results file has no name.");
  return show(options,
              Campaign::compare(options.results.at(0), second, options.baseline,
                                listening_if_json(options)),
              print_comparison);
}

int search(const Options& options) {
  SearchOptions search = options.search;
  search.controller = options.controller;
  search.overwrite = options.overwrite;
  return show(options, options.load().search(options.output_or("-worst.db"), search), print_search);
}

int sensitivity(const Options& given) {
  Options options = given;
  if (!options.json) {
    options.campaign.on_part = [](const std::string& name, const Findings& so_far) {
      print_indices(name, so_far.tree().json.at(name));
    };
  }
  return show(options, options.load().sensitivity(), [](const Json& /*printed in parts*/) {});
}

}  // namespace koopmc::cli
