#include "src/backends/embedded_sources.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/output_file.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

int init(const Options& options) {
  if (options.flight_code) {
    const std::string name = "koopmc/flight_code.h";
    if (std::error_code ignored; options.output.empty())
      std::filesystem::create_directory("koopmc", ignored);
    const std::string path = options.output.empty() ? name : options.output;
    OutputFile(path, options.overwrite).write(embedded_source(name));
    fmt::print("Wrote {}.\n", path);
    return kDone;
  }
  const std::string path = options.output.empty() ? "campaign.yaml" : options.output;
  OutputFile(path, options.overwrite).write(Campaign::starter(options.craft));
  fmt::print("Wrote {}. Edit it, then run: koopmc run {}\n", path, shell_word(path));
  return kDone;
}

}  // namespace koopmc::cli
