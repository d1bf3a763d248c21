#include "src/backends/embedded_sources.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/output_file.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc::cli {

namespace {

// It writes nothing if that would replace a file that the user has changed.
void write_examples(const std::filesystem::path& folder, bool overwrite) {
  std::vector<EmbeddedSource> examples;
  std::ranges::copy_if(embedded_sources(), std::back_inserter(examples), is_example);
  for (const EmbeddedSource& example : examples) {
    const std::filesystem::path path = folder / example.name;
    if (!overwrite && std::filesystem::exists(path) && read_file(path, SIZE_MAX) != example.text)
      reject("{} differs from the example. Add --overwrite, or name another folder.",
             path.string());
  }
  for (const EmbeddedSource& example : examples) {
    const std::filesystem::path path = folder / example.name;
    std::error_code ignored;  // the write then says why
    std::filesystem::create_directories(path.parent_path(), ignored);
    OutputFile(path, true).write(example.text);
  }
  fmt::print("Wrote {} and {}.\n", (folder / "configs/").string(), (folder / "examples/").string());
}

}  // namespace

int init(const Options& options) {
  if (options.examples) {
    write_examples(options.output, options.overwrite);
    return kDone;
  }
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
