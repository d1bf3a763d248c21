// The Python package draws, from what this program prints.
#pragma once

#include <string>
#include <vector>

namespace koopmc::cli {

// Replaces this process with `main` of that module of the package. `what` is for messages.
[[noreturn]] void become_python(const std::string& module,
                                const std::vector<std::string>& arguments, const std::string& what);

// The same in a child, which gets `input`, so that a machine without Matplotlib loses only the
// picture. Returns whether it succeeded.
bool run_python(const std::string& module, const std::vector<std::string>& arguments,
                const std::string& what, const std::string& input);

// Before the work that --plot is to show. An empty path is no plot.
void check_plot(const std::string& path);
// With the function of koopmc.plots that is so named.
bool draw_plot(const std::string& function, const std::string& findings, const std::string& path);

}  // namespace koopmc::cli
