// The commands that list and check the back ends.
#include <cmath>

#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/engine/backend_choice.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

void print_checks(const Json& checks) {
  std::vector<std::vector<std::string>> table = {
      {"check", "largest difference", "tolerance", "result"}};
  for (const auto& [name, check] : checks.items()) {
    const double largest = check.at("largest");
    const bool compared = !std::isnan(largest);
    table.push_back({name, compared ? fmt::format("{:.2e}", largest) : "-",
                     fmt::format("{:.2g}", check.at("tolerance").get<double>()),
                     check.at("passes") == true ? "ok" : (compared ? "FAILED" : "not compared")});
  }
  fmt::print("{}\n", aligned_table(table));
}

}  // namespace

int validate(const Options& options) {
  const Findings findings = options.load().validate(options.checked_runs);
  const auto& [all, hardware] = findings.tree();
  for (const auto& [label, checks] : all.items()) {
    if (options.json) break;
    if (checks.contains("absent")) {
      fmt::print("{}: absent. {}\n", label, checks.at("absent").get<std::string>());
    } else {
      fmt::print("{} on {}\n", label, hardware.at(label).get<std::string>());
      print_checks(checks);
    }
  }
  const char* verdict = findings.passed() ? "Every available back end agrees with the reference."
                                          : "Validation FAILED.";
  fmt::print("{}\n", options.json ? findings.json() : verdict);
  return findings.passed() ? kDone : kNotDemonstrated;
}

int devices(const Options& options) {
  Json all;
  for (const std::string name : {"cpu", "cuda", "reference"}) {
    BackendOptions wanted = Caller(options.campaign).backend;
    wanted.name = name;
    std::string line;
    try {
      const std::unique_ptr<Backend> backend = make_backend(wanted);
      all[name] = {{"available", true},
                   {"hardware", backend->hardware()},
                   {"instruction_set", backend->instruction_set()},
                   {"workers", backend->worker_count()}};
      line = fmt::format("{}, {} workers {}", backend->hardware(), backend->worker_count(),
                         backend->instruction_set());
    } catch (const BackendUnavailable& reason) {
      all[name] = {{"available", false}, {"reason", reason.what()}};
      line = fmt::format("absent. {}", reason.what());
    }
    if (!options.json) fmt::print("{:<10} {}\n", name, line);
  }
  const std::string nvrtc = runtime_compiler();
  all["cuda"]["nvrtc"] = nvrtc.empty() ? Json() : Json(nvrtc);
  if (options.json) {
    fmt::print("{}\n", to_text(all, 1));
  } else if (all["cuda"]["available"] && nvrtc.empty()) {
    fmt::print(
        "Without NVRTC a GPU interprets traced functions. The wheel's extra `cuda` has it.\n");
  }
  return kDone;
}

}  // namespace koopmc::cli
