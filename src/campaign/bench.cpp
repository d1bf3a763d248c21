#include "src/campaign/opening.hpp"
#include "src/campaign/sampler.hpp"
#include "src/campaign/stage_cases.hpp"
#include "src/design/design.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kLargestBench = 65'536;

Json throughput(const Config& config, const Backend& backend, double seconds,
                const StopToken& stop) {
  const Task task = design(config, config.controllers[0], backend, stop);
  const Sampler sampler(config);
  Workforce workforce(backend, stop);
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
Json stage_times(const Config& config, const Backend& backend, double seconds,
                 const StopToken& stop) {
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
      worker->run(stage.task, stage.batch, Extras::none, stop);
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

}  // namespace

Findings Campaign::bench(double seconds) const {
  check_range("seconds", seconds, 1e-3, 1e3);
  const Config& config = state_->config;
  const BackendOptions& wanted = state_->backend;
  std::vector<Candidate> candidates = candidate_backends(wanted);
  if (wanted.name == "auto" || wanted.name == "reference")
    candidates.insert(candidates.begin(),
                      {"reference f64", Precision::f64, make_reference_backend(wanted), {}});
  Json all = {{"version", KOOPMC_VERSION},
              {"controller", config.controllers[0].name},
              {"steps", config.simulation.steps}};
  for (const Candidate& candidate : candidates) {
    Json found = {{"absent", candidate.absence}};
    if (const Backend* backend = candidate.backend.get()) {
      found = {{"hardware", backend->hardware()},
               {"instruction_set", backend->instruction_set()},
               {"workers", backend->worker_count()},
               {"batches", throughput(config, *backend, seconds, state_->stop())},
               {"stages", stage_times(config, *backend, seconds, state_->stop())}};
      const std::string rival = replaced(candidate.label, "cuda", "cpu");
      if (all["backends"].contains(rival))
        found["over_cpu"] = speed_up(found["batches"], all["backends"][rival].at("batches"));
    }
    all["backends"][candidate.label] = found;
    state_->show_part(candidate.label, all);
  }
  return findings_of(std::move(all));
}

}  // namespace koopmc
