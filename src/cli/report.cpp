// The Python package draws the report, from what this program's other commands print.
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "src/cli/commands.hpp"
#include "src/stats/findings.hpp"
#include "src/store/writer.hpp"

namespace koopmc::cli {
namespace {

namespace fs = std::filesystem;

// The working folder stays off the module path: it may hold anything.
constexpr const char* kStart = R"(import sys
sys.path[:] = [folder for folder in sys.path if folder]
try:
    from koopmc._report_command import main
except Exception as error:
    sys.stderr.write(
        "koopmc: the report needs Python 3.10 or later with koopmc, pandas and Matplotlib, and %s lacks "
        "one (%s). Install it with pip, or set KOOPMC_PYTHON.\n" % (sys.executable, error))
    sys.exit(3)
main()
)";

std::string python_beside(const fs::path& prefix) {
  if (const char* chosen = std::getenv("KOOPMC_PYTHON")) return chosen;
  for (const char* own : {"venv/bin/python", "conda/bin/python"}) {
    if (fs::exists(prefix / own)) return prefix / own;
  }
  return prefix == "/usr" ? "/usr/bin/python3" : "python3";
}

}  // namespace

int report(const Options& options) {
  const std::string& results = options.results.at(0);
  const std::string page = options.output.empty() ? "report.html" : options.output;
  const Header header = ResultsReader(results, options.campaign.stop).header();
  warn(header.shortfall());
  warn(warnings_of(header));
  if (std::error_code ignored; fs::equivalent(page, results, ignored))
    reject("{} is the results file. Name another with -o.", page);
  check_writable(page, WriteMode::overwrite);

  const fs::path self = fs::read_symlink("/proc/self/exe");
  const fs::path prefix = self.parent_path().parent_path();
  setenv("KOOPMC_COMMAND", self.c_str(), 1);
  if (const fs::path package = prefix / "share/koopmc/python"; fs::exists(package))
    setenv("PYTHONPATH", package.c_str(), 1);
  std::vector<std::string> words = {
      python_beside(prefix), "-c", kStart, results, page, options.baseline, options.figures,
      options.figure_format};
  unsetenv("PYTHONSAFEPATH");
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  execvp(arguments[0], arguments.data());
  fail(
      "The report needs Python 3 with pandas and Matplotlib, and {} did not start. Install it, or "
      "set KOOPMC_PYTHON.",
      words[0]);
}

}  // namespace koopmc::cli
