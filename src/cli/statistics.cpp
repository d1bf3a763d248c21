#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/csv_tables.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/python.hpp"

namespace koopmc::cli {
namespace {

// Text and Markdown have the notes and the warnings in them.
CampaignOptions listening_if_needed(const Options& options) {
  const bool is_data = options.json || options.format == "csv" || options.format == "latex";
  return is_data ? options.campaign : CampaignOptions{.stop = options.campaign.stop};
}

int show(const Options& options, const Findings& findings, void print(const Page&, const Json&),
         void print_csv(const Json&) = nullptr) {
  if (options.json) {
    fmt::print("{}\n", findings.json());
  } else if (options.format == "csv" && print_csv != nullptr) {
    print_csv(findings.tree().json);
  } else {
    print(Page(options.format), findings.tree().json);
  }
  return findings.passed() ? kDone : kNotDemonstrated;
}

}  // namespace

int summary(const Options& options) {
  return show(options, Campaign::summary(options.results.at(0), listening_if_needed(options)),
              print_summary, print_summary_csv);
}

int compare(const Options& options) {
  const std::string second = options.results.size() > 1 ? options.results[1] : "";
  if (options.results.size() > 1 && second.empty()) reject("The second results file has no name.");
  return show(options,
              Campaign::compare_with(options.results.at(0), second, options.compare,
                                     listening_if_needed(options)),
              print_comparison, print_comparison_csv);
}

int search(const Options& options) {
  SearchOptions search = options.search;
  search.controller = options.controller;
  search.overwrite = options.overwrite;
  check_plot(options.plot);
  const Findings findings = options.load().search(options.output_or("-worst.db"), search);
  const int status =
      show(options, findings, [](const Page&, const Json& found) { print_search(found); });
  return draw_plot("search", findings.json(), options.plot) ? status : kOtherError;
}

int sensitivity(const Options& given) {
  Options options = given;
  if (!options.json) {
    options.campaign.on_part = [](const std::string& name, const Findings& so_far) {
      print_indices(name, so_far.tree().json.at(name));
    };
  }
  check_plot(options.plot);
  const Findings findings = options.load().sensitivity();
  const int status = show(options, findings, [](const Page&, const Json& /*printed in parts*/) {});
  return draw_plot("sensitivity", findings.json(), options.plot) ? status : kOtherError;
}

}  // namespace koopmc::cli
