#include "src/cli/opening.hpp"
#include "src/design/design.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

std::size_t searched_controller(const Options& options, const Config& config,
                                const Requirement& requirement) {
  std::vector<std::string> names;
  for (const ControllerSettings& controller : config.controllers) {
    if (options.controller.empty() ? requirement.applies_to(controller.name)
                                   : controller.name == options.controller)
      return names.size();
    names.push_back(controller.name);
  }
  reject("{}: no controller is named '{}'. {}", options.config, options.controller,
         suggestion(options.controller, names));
}

// Every controller flies the worst cases, so that they can be compared there.
FinishedBatch fly_worst(const Config& config, const std::vector<Task>& tasks,
                        const std::vector<Trial>& worst, Workforce& workforce) {
  FinishedBatch batch;
  for (const Trial& trial : worst) {
    batch.runs.push_back(trial.run);
    append_inputs(config.stored_slots(), trial.draw, batch.inputs);
  }
  batch.records.resize(worst.size() * tasks.size());
  for (std::size_t c = 0; c < tasks.size(); ++c) {
    const std::vector<RunRecord> records = workforce.evaluate(config, tasks[c], worst);
    for (std::size_t i = 0; i < worst.size(); ++i) batch.records[i * tasks.size() + c] = records[i];
  }
  return batch;
}

void print_search(const Json& found) {
  const Json& probability = found.at("probability");
  const double low = probability.at("low");
  const double high = probability.at("high");
  int digits = 3;  // or as many as tell the ends apart
  while (digits < 17 && fmt::format("{:.{}g}", low, digits) == fmt::format("{:.{}g}", high, digits))
    ++digits;
  fmt::print(
      "{0} violates {1} with probability {2:.{6}g} (95% interval {3:.{6}g} to {4:.{6}g}), from {5} "
      "runs.\n",
      found.at("controller").get<std::string>(), found.at("requirement").get<std::string>(),
      probability.at("value").get<double>(), low, high, to_text(found.at("runs")), digits);
  if (found.at("repetitions_without_failure") != 0) {
    fmt::print("{} repetitions met no failure, so the upper end is only a rough bound.\n",
               to_text(found.at("repetitions_without_failure")));
  }
  std::vector<std::vector<std::string>> table = {{"worst value", "replay"}};
  for (const Json& one : found.at("worst"))
    table.push_back({fmt::format("{:.6g}", one.at("value").get<double>()), one.at("replay")});
  fmt::print("\n{}", aligned_table(table));
}

}  // namespace

int search(const Options& options) {
  const Config config = options.load();
  if (options.requirement >= config.requirements.size()) {
    reject(
        "{}: search needs requirement {}. Add one, as `requirements: [{{metric: settling_time, "
        "max: 60}}]`.",
        options.config, options.requirement);
  }
  if (config.cases.rows() > 0)
    reject("{}: search explores distributions, not `cases`. Remove that key.", options.config);
  const Warnings warnings = reviewed(options, config);
  const Requirement& requirement = config.requirements[options.requirement];
  const std::size_t controller = searched_controller(options, config, requirement);
  const std::string path = options.output_or("-worst.db");
  check_writable(path, options.write_mode());
  // A few levels are usual, and their chains advance together: a tenth of the samples.
  const std::uint64_t samples = options.search.samples;
  const std::unique_ptr<Backend> backend = open_backend(
      options, config, {{controller}, 3 * samples * options.search.repetitions, samples / 10});
  const std::vector<Task> tasks = design_all(config, *backend);
  Workforce workforce(*backend);
  const Stopwatch watch;
  const SearchResult result =
      search_failures(config, tasks[controller], requirement, options.search, workforce);

  const FinishedBatch worst = fly_worst(config, tasks, result.worst, workforce);
  Header header = make_header(config, *backend, options.backend.precision);
  header.kind = "search";
  header.warnings = warnings;
  header.total_runs = worst.runs.size();
  header.config["requirements"] = Json::array();
  ResultsWriter writer(path, header, options.write_mode());
  writer.add(worst, header.inputs);
  writer.finish(watch.seconds());

  const std::string& name = config.controllers[controller].name;
  Json found = {
      {"controller", name},
      {"requirement", requirement.describe()},
      {"probability", {{"value", result.probability}, {"low", result.low}, {"high", result.high}}},
      {"runs", result.runs},
      {"repetitions_without_failure", result.repetitions_without_failure},
      {"results", path},
      {"warnings", warnings_json(warnings)}};
  for (std::size_t i = 0; i < worst.runs.size(); ++i) {
    found["worst"].push_back(
        {{"run", worst.runs[i]},
         {"value", worst.records[i * tasks.size() + controller].score(requirement.metric)},
         {"replay", replay_command(path, worst.runs[i], name)}});
  }
  if (options.json) {
    fmt::print("{}\n", to_text(found, 1));
  } else {
    print_search(found);
  }
  return kDone;
}

}  // namespace koopmc::cli
