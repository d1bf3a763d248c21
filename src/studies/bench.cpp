#include <fmt/chrono.h>

#include "src/backends/cpu/processor.hpp"
#include "src/campaign/opening.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/controller_reader.hpp"
#include "src/reference/reference_backend.hpp"
#include "src/stats/quantiles.hpp"
#include "src/studies/stage_cases.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text.hpp"

namespace koopmc {

extern const char* const kCompilers;

namespace {

constexpr std::size_t kLargestBench = 65'536;
constexpr std::size_t kMostControllers = 16;

// Times whole runs of a campaign, from the draws to the records.
class Timer {
 public:
  Timer(const Campaign::State& campaign, const BenchOptions& options)
      : campaign_(campaign), config_(campaign.config), options_(options), sampler_(config_) {}

  // They grow until one is long enough and gains little, or is far too long.
  Json batches(const Backend& backend) {
    const Task task = design(config_, config_.controllers[0], backend, campaign_.stop());
    WorkerPool pool(backend, campaign_.stop());
    seconds_of(pool, task, 1);  // loads the code and allocates
    Json all = Json::array();
    double last = 0;
    for (std::size_t size = 1; size <= kLargestBench; size *= 4) {
      const double speed = all.emplace_back(speed_of(pool, task, size)).at("runs_per_second");
      const double taken = static_cast<double>(size) / speed;
      if (taken > options_.seconds * (speed < 2 * std::exchange(last, speed) ? 0.5 : 8)) break;
    }
    return all;
  }

  // With a batch that keeps every worker busy.
  Json at_full_load(const Backend& backend, const ControllerSettings& settings, const Json& value) {
    const Task task = design(config_, settings, backend, campaign_.stop());
    const std::size_t wave =
        backend.make_worker(0)->batch_limits(task).first * backend.worker_count();
    WorkerPool pool(backend, campaign_.stop());
    const double waves = std::clamp(options_.seconds / seconds_of(pool, task, wave), 1.0, 1024.0);
    Json found = {{"value", value}};
    found.update(speed_of(pool, task, wave * static_cast<std::size_t>(waves)));
    return found;
  }

  Json sweeps(const Candidate& candidate) {
    const Backend& backend = *candidate.backend;
    Json all = {
        {"controller", Json::array()}, {"horizon", Json::array()}, {"threads", Json::array()}};
    for (const ControllerSettings& one : config_.controllers) {
      if (all["controller"].size() < kMostControllers)
        all["controller"].push_back(at_full_load(backend, one, one.name));
    }
    const ControllerSettings& first = config_.controllers[0];
    for (const int horizon : first.unit->plans ? options_.horizons : std::vector<int>()) {
      Node item = first.written();
      apply_override(item, fmt::format("horizon={}", horizon));
      Json unused;
      const ControllerSettings changed =
          ControllerReader(config_).read({item, "--horizons"}, unused);
      all["horizon"].push_back(at_full_load(backend, changed, horizon));
    }
    BackendOptions fewer = campaign_.backend;
    fewer.precision = candidate.precision;
    const int most = backend.name() == "cpu" ? backend.worker_count() : 0;
    for (int threads = 1; threads < 2 * most; threads *= 2) {
      fewer.threads = std::min(threads, most);
      all["threads"].push_back(at_full_load(*make_cpu_backend(fewer), first, fewer.threads));
    }
    return all;
  }

 private:
  double seconds_of(WorkerPool& pool, const Task& task, std::size_t runs) {
    trials_.resize(std::min(trials_.size(), runs));
    while (trials_.size() < runs)
      trials_.push_back({trials_.size(), sampler_.draw(trials_.size())});
    const Stopwatch watch;
    pool.evaluate(config_, task, trials_);
    return watch.seconds();
  }

  // The median of the repeats, and their range.
  Json speed_of(WorkerPool& pool, const Task& task, std::size_t runs) {
    std::vector<double> speeds(options_.repeats);
    for (double& speed : speeds) speed = static_cast<double>(runs) / seconds_of(pool, task, runs);
    std::ranges::sort(speeds);
    const double steps = config_.simulation.steps;
    return {{"runs", runs},
            {"runs_per_second", stats::quantile(speeds, 0.5)},
            {"steps_per_second", stats::quantile(speeds, 0.5) * steps},
            {"low", speeds.front() * steps},
            {"high", speeds.back() * steps}};
  }

  const Campaign::State& campaign_;
  const Config& config_;
  const BenchOptions& options_;
  Sampler sampler_;
  std::vector<Trial> trials_;
};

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

Findings Campaign::bench_with(const BenchOptions& options) const {
  check_range("seconds", options.seconds, 1e-3, 1e3);
  check_range("repeats", options.repeats, 1, 1000);
  for (const int horizon : options.horizons) check_range("horizons", horizon, 1, limits::kHorizon);
  Timer timer(*state_, options);
  const Config& config = state_->config;
  const BackendOptions& wanted = state_->backend;
  std::vector<Candidate> candidates = candidate_backends(wanted);
  if (wanted.name == "auto" || wanted.name == "reference")
    candidates.insert(candidates.begin(),
                      {"reference f64", Precision::f64, make_reference_backend(wanted), {}});
  for (Candidate& candidate : candidates) {
    if (!config.has_flight_code() || candidate.label.starts_with("cpu")) continue;
    candidate.backend.reset();
    candidate.absence = "Flight code flies on the cpu back end alone.";
  }
  Json all = {{"version", KOOPMC_VERSION},
              {"compiler", kCompilers},
              {"processor", processor_name()},
              {"created", fmt::format("{:%Y-%m-%d}", fmt::gmtime(std::time(nullptr)))},
              {"campaign", config.name},
              {"repeats", options.repeats},
              {"controller", config.controllers[0].name},
              {"steps", config.simulation.steps}};
  for (const Candidate& candidate : candidates) {
    Json found = {{"absent", candidate.absence}};
    if (const Backend* backend = candidate.backend.get()) {
      found = {
          {"hardware", backend->hardware()},    {"instruction_set", backend->instruction_set()},
          {"workers", backend->worker_count()}, {"driver", backend->driver()},
          {"batches", timer.batches(*backend)}, {"stages", Json::object()}};
      if (candidate.precision != Precision::mixed)  // whose stages are those of the other two
        found["stages"] = stage_times(config, *backend, options.seconds, state_->stop());
      if (backend->name() != "reference") found["sweeps"] = timer.sweeps(candidate);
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
