#include "src/load/plugin_files.hpp"

#include "src/config/section.hpp"
#include "src/support/errors.hpp"
#include "src/support/process.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

// The working folder stays off the module path: it may hold anything.
constexpr const char* kStartTracing = R"(import os, sys
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin
sys.path[:] = [folder for folder in [sys.argv[1], *sys.path] if folder]
try:
    from koopmc._plugins import main
except ImportError:
    sys.exit()
main(sys.argv[2])
)";

std::filesystem::path plugin_file(const Field& item) {
  try {
    return item.file();
  } catch (const InputError& error) {
    throw PluginUnavailable(error.what());
  }
}

void place_at(Node& node, const Node& item) {
  node.origin = item.origin;
  node.line = item.line;
  for (Node& child : node.children) place_at(child, item);
}

std::vector<Node> functions_in(const Field& item, const Tracer& tracer) {
  if (!tracer) item.refuse("a results file holds traced functions, and never names a file to run.");
  const std::filesystem::path path = plugin_file(item);
  const std::string ending = lower_case(path.extension().string());
  if (ending != ".py" && ending != ".json") item.refuse("name a Python file, which ends in .py.");
  Node found = parse_document(
      ending == ".py" ? tracer(path) : read_text_file(path, limits::kPluginBytes), path);
  if (const Node* error = found.find("error")) item.refuse(error->text);
  if (found.kind != Node::Kind::list || found.children.empty()) {
    item.refuse(
        fmt::format("{} has no function with @define.controller, @define.torque, @define.metric or "
                    "@define.lifting.",
                    path.string()));
  }
  for (Node& function : found.children) {
    if (ending == ".py")
      function.children.push_back(
          {Node::Kind::scalar, "file", std::filesystem::absolute(path), {}, {}});
    place_at(function, item.node);
  }
  return std::move(found.children);
}

}  // namespace

std::string trace_in_python(const std::string& path) {
  const std::string python = python_program();
  const std::optional<Ended> ended =
      run_program({python, "-c", kStartTracing, python_package_folder(), path}, false);
  if (ended && !ended->succeeded) reject("{}: Python ended while it read this plugin.", path);
  if (ended && !ended->output.empty()) return ended->output;
  throw PluginUnavailable(fmt::format(
      "{}: a plugin needs Python 3.10 or later with koopmc and NumPy, and {} {}. Install them with "
      "pip, or set KOOPMC_PYTHON.",
      path, python, ended ? "lacks one" : "did not start"));
}

void expand_plugin_files(Node& document, const Tracer& tracer) {
  const auto plugins = std::ranges::find(document.children, "plugins", &Node::key);
  if (plugins == document.children.end()) return;
  std::vector<Node> functions;
  for (const Field& item : Section({document, ""}).items("plugins")) {
    std::ranges::move(
        item.is(Node::Kind::scalar) ? functions_in(item, tracer) : std::vector{item.node},
        std::back_inserter(functions));
    if (functions.size() > limits::kPlugins)
      item.refuse(fmt::format("the limit is {} functions.", limits::kPlugins));
  }
  plugins->kind = Node::Kind::list;
  plugins->children = std::move(functions);
}

}  // namespace koopmc
