// Other programs, started without a shell.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace koopmc {

struct Ended {
  bool succeeded;
  std::string output;
};

// Waits for it. Its standard error is this process's, or goes `with_errors` into the output. Empty
// if it could not be started.
std::optional<Ended> run_program(std::vector<std::string> words, bool with_errors);

// KOOPMC_PYTHON, or the installation's.
std::string python_program();
// Where the installation has the Python package; empty if that is elsewhere.
std::string python_package_folder();

}  // namespace koopmc
