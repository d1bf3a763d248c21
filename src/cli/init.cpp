#include "src/cli/commands.hpp"
#include "src/cli/output_file.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

int init(const Options& options) {
  const std::string path = options.output.empty() ? "campaign.yaml" : options.output;
  OutputFile(path, options.overwrite).write(Campaign::starter(options.craft));
  fmt::print("Wrote {}. Edit it, then run: koopmc run {}\n", path, shell_word(path));
  return kDone;
}

}  // namespace koopmc::cli
