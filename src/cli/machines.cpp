// The commands that check and time the back ends.
#include <cmath>

#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

void print_bench(const std::string& label, const Json& found) {
  if (found.contains("absent"))
    return fmt::print("{}: absent. {}\n", label, found.at("absent").get<std::string>());
  fmt::print("{} on {}, {} workers {}\n", label, found.at("hardware").get<std::string>(),
             to_text(found.at("workers")), found.at("instruction_set").get<std::string>());
  std::vector<std::vector<std::string>> table = {{"batch", "runs/s", "steps/s"}};
  for (const Json& batch : found.at("batches")) {
    table.push_back({to_text(batch.at("runs")),
                     fmt::format("{:.1f}", batch.at("runs_per_second").get<double>()),
                     fmt::format("{:.3g}", batch.at("steps_per_second").get<double>())});
  }
  table.push_back({"pakmpc stage", "µs on one worker", "share"});
  for (const auto& [name, stage] : found.at("stages").items()) {
    table.push_back({name, fmt::format("{:.3f}", stage.at("microseconds").get<double>()),
                     fmt::format("{:.0f}%", 100 * stage.at("share").get<double>())});
  }
  fmt::print("{}", aligned_table(table));
  if (found.contains("over_cpu")) {
    const Json& at = found.at("over_cpu").at("overtakes_at");
    fmt::print(
        "{:.3g} times the CPU's speed; {}.\n", found.at("over_cpu").at("ratio").get<double>(),
        at.is_null() ? "it does not overtake" : "it overtakes from a batch of " + to_text(at));
  }
  fmt::print("\n");
}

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

int bench(const Options& given) {
  Options options = given;
  if (!options.json) {
    options.campaign.on_part = [](const std::string& label, const Findings& so_far) {
      const Json& all = so_far.tree().json;
      if (all.at("backends").size() == 1)
        fmt::print("{}, {} steps a run\n\n", all.at("controller").get<std::string>(),
                   to_text(all.at("steps")));
      print_bench(label, all.at("backends").at(label));
    };
  }
  const Campaign campaign =
      options.config.empty()
          ? Campaign::from_text(Campaign::starter(), options.overrides, options.campaign)
          : options.load();
  const Findings findings = campaign.bench(options.seconds);
  if (options.json) fmt::print("{}\n", findings.json());
  return kDone;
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
  if (options.json) fmt::print("{}\n", to_text(all, 1));
  return kDone;
}

}  // namespace koopmc::cli
