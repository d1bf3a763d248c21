#include <filesystem>
#include <fstream>

#include "src/cli/commands.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

int init(const Options& options) {
  const std::string path = options.output.empty() ? "campaign.yaml" : options.output;
  if (std::filesystem::exists(path) && !options.overwrite)
    reject("{} exists. Add --overwrite, or name another file.", path);
  std::ofstream file(path);
  if (!(file << Campaign::starter(options.craft)).flush())
    fail("{}: cannot write it: {}.", path, std::generic_category().message(errno));
  fmt::print("Wrote {}. Edit it, then run: koopmc run {}\n", path, shell_word(path));
  return kDone;
}

}  // namespace koopmc::cli
