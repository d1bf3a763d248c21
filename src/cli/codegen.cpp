#include "src/cli/commands.hpp"
#include "src/cli/output_file.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

int codegen(const Options& options) {
  namespace fs = std::filesystem;
  const fs::path folder = options.output_or("-flight");
  if (fs::exists(folder) && !fs::is_directory(folder))
    reject("{} is a file. Name a folder with -o.", folder.string());
  if (fs::exists(folder) && !fs::is_empty(folder) && !options.overwrite)
    reject("{} is not empty. Add --overwrite, or name another folder.", folder.string());
  const GeneratedCode code = options.load().codegen(options.controller);
  for (const auto& [name, text] : code.files) {
    std::error_code ignored;  // the write says what is wrong
    fs::create_directories((folder / name).parent_path(), ignored);
    OutputFile(folder / name, true).write(text);
  }
  const std::string build = shell_path(folder / "build");
  fmt::print(
      "Wrote {}.\n\n{}\nTo build and test it:\n  cmake -S {} -B {} && cmake --build {} && "
      "{}/selftest\n",
      folder.string(), code.summary, shell_path(folder), build, build, build);
  return kDone;
}

}  // namespace koopmc::cli
