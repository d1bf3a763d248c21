#include "src/campaign/sampler.hpp"
#include "src/campaign/stage_cases.hpp"
#include "src/cli/commands.hpp"
#include "src/design/design.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

constexpr std::size_t kLargestBench = 65'536;

Json throughput(const Config& config, const Backend& backend, double seconds) {
  const Task task = design(config, config.controllers[0], backend);
  const Sampler sampler(config);
  Workforce workforce(backend);
  std::vector<Trial> trials = {{0, sampler.draw(0)}};
  workforce.evaluate(config, task, trials);  // loads the code and allocates
  Json batches = Json::array();
  for (std::size_t size = 1; size <= kLargestBench; size *= 4) {
    while (trials.size() < size) trials.push_back({trials.size(), sampler.draw(trials.size())});
    const Stopwatch watch;
    workforce.evaluate(config, task, trials);
    const double taken = watch.seconds();
    const double rate = static_cast<double>(size) / taken;
    batches.push_back({{"runs", size},
                       {"runs_per_second", rate},
                       {"steps_per_second", rate * config.simulation.steps}});
    if (taken > seconds) break;
  }
  return batches;
}

// Each stage alone on one worker, repeated until the time to set it up no longer counts.
Json stage_times(const Config& config, const Backend& backend, double seconds) {
  const std::unique_ptr<Worker> worker = backend.make_worker(0);
  Json stages;
  double total = 0;
  for (StageCase& stage : stage_cases(config, 16, 1, true)) {
    if (stage.dense) continue;
    const Batch seed = stage.batch;
    const std::size_t wave = worker->batch_limits(stage.task).first;
    while (stage.batch.runs.size() < wave) {
      stage.batch.runs.insert(stage.batch.runs.end(), seed.runs.begin(), seed.runs.end());
      stage.batch.inputs.insert(stage.batch.inputs.end(), seed.inputs.begin(), seed.inputs.end());
    }
    double taken = 0;
    int& steps = stage.task.job.simulation.steps;
    for (steps = 8; taken < seconds / 10 && steps < limits::kSteps;) {
      steps *= 4;
      const Stopwatch watch;
      worker->run(stage.task, stage.batch, Extras::none);
      taken = watch.seconds();
    }
    const double microseconds = 1e6 * taken / steps / static_cast<double>(stage.batch.runs.size());
    stages[stage.name]["microseconds"] = microseconds;
    total += microseconds;
  }
  for (Json& stage : stages) stage["share"] = stage.at("microseconds").get<double>() / total;
  return stages;
}

// Past its largest measured batch, a back end is taken to stay at its best.
Json speed_up(const Json& gpu, const Json& cpu) {
  const auto best = [](const Json& batches) {
    double fastest = 0;
    for (const Json& batch : batches)
      fastest = std::max(fastest, batch.at("runs_per_second").get<double>());
    return fastest;
  };
  Json overtakes;
  for (std::size_t i = gpu.size(); i-- > 0;) {
    if (gpu[i].at("runs_per_second") <=
        (i < cpu.size() ? cpu[i].at("runs_per_second").get<double>() : best(cpu)))
      break;
    overtakes = gpu[i].at("runs");
  }
  return {{"ratio", best(gpu) / best(cpu)}, {"overtakes_at", overtakes}};
}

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

}  // namespace

int bench(const Options& options) {
  const Config config =
      options.config.empty()
          ? parse_config(kStarterConfig, "the starter campaign", options.overrides)
          : options.load();
  std::vector<Candidate> candidates = candidate_backends(options);
  if (options.backend.name == "auto" || options.backend.name == "reference") {
    candidates.insert(
        candidates.begin(),
        {"reference f64", Precision::f64, make_reference_backend(options.backend), {}});
  }
  Json all = {{"version", KOOPMC_VERSION},
              {"controller", config.controllers[0].name},
              {"steps", config.simulation.steps}};
  if (!options.json)
    fmt::print("{}, {} steps a run\n\n", config.controllers[0].name, config.simulation.steps);
  for (const Candidate& candidate : candidates) {
    Json found = {{"absent", candidate.absence}};
    if (const Backend* backend = candidate.backend.get()) {
      found = {{"hardware", backend->hardware()},
               {"instruction_set", backend->instruction_set()},
               {"workers", backend->worker_count()},
               {"batches", throughput(config, *backend, options.seconds)},
               {"stages", stage_times(config, *backend, options.seconds)}};
      const std::string rival = replaced(candidate.label, "cuda", "cpu");
      if (all["backends"].contains(rival))
        found["over_cpu"] = speed_up(found["batches"], all["backends"][rival].at("batches"));
    }
    if (!options.json) print_bench(candidate.label, found);
    all["backends"][candidate.label] = found;
  }
  if (options.json) fmt::print("{}\n", to_text(all, 1));
  return kDone;
}

}  // namespace koopmc::cli
