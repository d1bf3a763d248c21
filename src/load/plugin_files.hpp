// The files that `plugins` names. Only here does a configuration make code run.
#pragma once

#include <functional>

#include "koopmc/errors.hpp"
#include "src/config/document.hpp"

namespace koopmc {

// From a Python file's path to the JSON of its traced functions, or of an `error`.
using Tracer = std::function<std::string(const std::string& path)>;

// For want of the file, or of Python.
class PluginUnavailable : public InputError {
 public:
  using InputError::InputError;
};

// A Tracer that starts Python.
std::string trace_in_python(const std::string& path);

// Puts each file's traced functions in its place, each with that `file` if it is Python. Without a
// tracer a file is refused.
void expand_plugin_files(Node& document, const Tracer& tracer);

}  // namespace koopmc
