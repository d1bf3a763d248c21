// The Python package draws, from what this program prints.
#pragma once

#include <string>
#include <vector>

namespace koopmc::cli {

// Replaces this process with `main` of that module of the package. `what` is for messages.
[[noreturn]] void become_python(const std::string& module,
                                const std::vector<std::string>& arguments, const std::string& what);

}  // namespace koopmc::cli
