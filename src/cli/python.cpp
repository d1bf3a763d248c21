#include "src/cli/python.hpp"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "src/cli/commands.hpp"
#include "src/store/writer.hpp"
#include "src/support/process.hpp"

namespace koopmc::cli {
namespace {

namespace fs = std::filesystem;

// The working folder stays off the module path: it may hold anything.
constexpr const char* kStart = R"(import sys
sys.path[:] = [folder for folder in sys.path if folder]
try:
    from koopmc.{} import main
except Exception as error:
    sys.stderr.write(
        "koopmc: the {} needs Python 3.10 or later with koopmc, pandas and Matplotlib, and %s lacks "
        "one (%s). Install it with pip, or set KOOPMC_PYTHON.\n" % (sys.executable, error))
    sys.exit(3)
main()
)";

}  // namespace

void become_python(const std::string& module, const std::vector<std::string>& arguments,
                   const std::string& what) {
  setenv("KOOPMC_COMMAND", fs::read_symlink("/proc/self/exe").c_str(), 1);
  if (const std::string package = python_package_folder(); !package.empty())
    setenv("PYTHONPATH", package.c_str(), 1);
  unsetenv("PYTHONSAFEPATH");
  std::vector<std::string> words = {python_program(), "-c",
                                    fmt::format(fmt::runtime(kStart), module, what)};
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  execvp(pointers[0], pointers.data());
  fail(
      "The {} needs Python 3 with pandas and Matplotlib, and {} did not start. Install it, or set "
      "KOOPMC_PYTHON.",
      what, words[0]);
}

bool run_python(const std::string& module, const std::vector<std::string>& arguments,
                const std::string& what, const std::string& input) {
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) {
    const int file = memfd_create("findings", 0);
    try {
      if (pwrite(file, input.data(), input.size(), 0) == std::ssize(input) && dup2(file, 0) == 0)
        become_python(module, arguments, what);
    } catch (const std::runtime_error& error) {
      warn(error.what());
    }
    _exit(kOtherError);
  }
  int status = 1;
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

void check_plot(const std::string& path) {
  if (path.empty()) return;
  const fs::path kind = fs::path(path).extension();
  if (kind != ".png" && kind != ".svg" && kind != ".pdf")
    reject("--plot {}: end its name with .png, .svg or .pdf.", path);
  check_writable(path, WriteMode::overwrite);
}

bool draw_plot(const std::string& function, const std::string& findings, const std::string& path) {
  return path.empty() || run_python("_plot_command", {function, path}, "plot", findings);
}

}  // namespace koopmc::cli
