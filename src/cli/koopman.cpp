#include "src/cli/commands.hpp"
#include "src/cli/output_file.hpp"
#include "src/store/writer.hpp"

namespace koopmc::cli {
namespace {

bool is_results_file(const std::string& path) {
  std::string start(15, '\0');
  if (std::filesystem::is_regular_file(path))
    std::ifstream(path, std::ios::binary).read(start.data(), 15);
  return start == "SQLite format 3";
}

OutputFile output_of(const Options& options, const std::string& ending) {
  const std::string path = options.output_or(ending);
  if (std::error_code ignored; std::filesystem::equivalent(path, options.config, ignored))
    reject("{} is the command's input. Name another file with -o.", path);
  check_writable(path, WriteMode::overwrite);
  return {path, options.overwrite};
}

}  // namespace

int episodes(const Options& options) {
  const OutputFile file = output_of(options, "-episodes.csv");
  EpisodeOptions wanted = options.episodes;
  wanted.controller = options.controller;
  const Table table = options.load().episodes(wanted);
  std::string text = fmt::format("{}\n", fmt::join(table.columns, ","));
  for (auto row = table.values.begin(); row != table.values.end(); row += std::ssize(table.columns))
    text += fmt::format("{}\n", fmt::join(row, row + std::ssize(table.columns), ","));
  file.write(text);
  fmt::print("Wrote {} rows to {}.\n", table.rows(), options.output_or("-episodes.csv"));
  return kDone;
}

int model(const Options& options) {
  const std::string path = options.output_or("-model.npz");
  if (!path.ends_with(".npz") && !path.ends_with(".safetensors"))
    reject("-o {}: end its name with .npz or .safetensors.", path);
  const ModelFormat format = path.ends_with(".npz") ? ModelFormat::npz : ModelFormat::safetensors;
  const OutputFile file = output_of(options, "-model.npz");
  if (!is_results_file(options.config)) {
    file.write(options.load().model(options.controller, format));
  } else if (options.overrides.empty()) {
    file.write(
        Campaign::stored_model(options.config, options.controller, format, options.campaign));
  } else {
    reject("--set: a results file's model is as it was flown. Remove the option.");
  }
  fmt::print("Wrote {}.\n", path);
  return kDone;
}

}  // namespace koopmc::cli
