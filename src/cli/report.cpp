#include <filesystem>

#include "src/cli/commands.hpp"
#include "src/cli/python.hpp"
#include "src/stats/findings.hpp"
#include "src/store/writer.hpp"

namespace koopmc::cli {

int report(const Options& options) {
  const std::string& results = options.results.at(0);
  const std::string page = options.output.empty() ? "report.html" : options.output;
  const Header header = ResultsReader(results, options.campaign.stop).header();
  warn(header.shortfall());
  warn(warnings_of(header));
  if (std::error_code ignored; std::filesystem::equivalent(page, results, ignored))
    reject("{} is the results file. Name another with -o.", page);
  check_writable(page, WriteMode::overwrite);
  std::vector<std::string> arguments = {results, page, options.compare.baseline, options.figures,
                                        options.figure_format};
  arguments.insert(arguments.end(), options.libraries.begin(), options.libraries.end());
  become_python("_report_command", arguments, "report");
}

}  // namespace koopmc::cli
