#include "src/engine/backend_choice.hpp"

#include <future>

#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/reference/reference_backend.hpp"
#include "src/support/errors.hpp"
#include "src/support/json.hpp"

namespace koopmc {
namespace {

constexpr double kProbeSeconds = 0.02;  // of kernel time, for each controller
constexpr double kNotWorthAGpu = 1;     // s on the CPU; opening a card can take as long
constexpr double kWorthAdvising = 1.5;
constexpr std::size_t kProbedVariants = 8;

// Runs a second, for runs of the task's whole length. The copies stand for a sweep's variants.
double probe(Worker& worker, const Task& task, std::size_t copies, const Batch& batch,
             const StopToken& stop) {
  const int steps = task.job.simulation.steps;
  std::vector<Task> tasks(copies, task);
  const auto seconds_of = [&](int flown) {
    for (Task& one : tasks) one.job.simulation.steps = flown;
    return worker.run_together(tasks, batch, Extras::none, stop)[0].seconds;  // its share
  };
  seconds_of(1);  // a first launch also loads the code
  for (int flown = std::min(steps, 4);; flown = std::min(steps, 4 * flown)) {
    const double seconds = seconds_of(flown);
    if (seconds * static_cast<double>(copies) >= kProbeSeconds || flown == steps)
      return static_cast<double>(batch.runs.size()) * flown / steps / std::max(seconds, 1e-9);
  }
}

// Every core or card that the work would occupy flies one granule of it, all at the same time.
double seconds_on(const Backend& backend, const Config& config, const std::vector<Task>& tasks,
                  const Workload& work, const StopToken& stop) {
  const Sampler sampler(config);
  std::vector<std::unique_ptr<Worker>> workers(backend.independent_workers());
  for (std::size_t i = 0; i < workers.size(); ++i)
    workers[i] = backend.make_worker(static_cast<int>(i));
  double seconds = 0;
  for (const Task& task : tasks) {
    std::vector<std::future<double>> rates;
    std::uint64_t left = work.runs_at_once * work.variants;
    for (std::size_t i = 0; i < workers.size() && left > 0; ++i) {
      Worker& worker = *workers[i];
      const std::size_t granule = worker.batch_limits(task).first;
      Batch batch;
      while (batch.runs.size() < std::min({granule, work.runs_at_once, left})) {
        const std::uint64_t run = (left - 1 - batch.runs.size()) % config.total_runs();
        batch.add(run, make_scenario(config, sampler.draw(run)));
      }
      const std::size_t count = batch.runs.size();
      const std::size_t copies = std::clamp<std::size_t>(
          std::min(granule / worker.padded(count), left / count), 1, worker.most_tasks_at_once());
      left -= copies * count;
      rates.push_back(std::async(std::launch::async, probe, std::ref(worker), task, copies,
                                 std::move(batch), stop));
    }
    double rate = 0;
    for (std::future<double>& one : rates) rate += one.get();
    seconds += static_cast<double>(work.runs) / rate;
  }
  return seconds;
}

std::string span_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 1 : 0);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

// Ranks share the work out by their speed. If one has no estimate, all take its reason.
template <class Estimate>
double over_ranks(Cluster* cluster, std::string& refusal, Estimate estimate) {
  Json own;
  try {
    own = estimate();
  } catch (const BackendUnavailable& reason) {
    own = cluster == nullptr ? reason.in_brief()
                             : fmt::format("On rank {}: {}", cluster->rank, reason.in_brief());
  }
  double speed = 0;
  for (const std::string& text : gathered(cluster, to_text(own))) {
    const Json one = Json::parse(text);
    if (one.is_string()) {
      refusal = one.get<std::string>();
      return 0;
    }
    speed += 1 / one.get<double>();
  }
  return 1 / speed;
}

}  // namespace

std::unique_ptr<Backend> make_backend(const BackendOptions& options) {
  if (options.name == "reference") return make_reference_backend(options);
  if (options.name == "cpu") return make_cpu_backend(options);
  if (options.name == "cuda") return make_cuda_backend(options);
  reject("'{}' is no back end. Use cuda, cpu or reference.", options.name);
}

Forecast forecast(const Config& config, const Workload& work, const BackendOptions& options,
                  Cluster* cluster, const StopToken& stop) {
  Forecast found;
  over_ranks(cluster, found.no_gpu, [&] {
    if (visible_cards().empty()) make_cuda_backend(options);  // throws the reason
    return 1.0;
  });
  if (!found.no_gpu.empty()) return found;

  const std::unique_ptr<Backend> cpu = make_cpu_backend(options);
  std::vector<Task> tasks;
  // A few stand for the many variants of a sweep, which fly together.
  const std::size_t all = config.controllers.size();
  const std::size_t variants = config.has_variants() ? all : 1;
  const std::size_t stride = work.controllers.empty() ? (variants - 1) / kProbedVariants + 1 : 1;
  for (std::size_t c = 0; c < all; c += stride) {
    const bool is_flown = work.controllers.empty() || std::ranges::count(work.controllers, c) > 0;
    if (is_flown && !config.controllers[c].unit->is_flight_code)
      tasks.push_back(design(config, config.controllers[c], *cpu, stop));
  }
  for (Task& task : tasks) task.appraise = {};  // which is the CPU's work in any case
  if (tasks.empty()) {
    found.no_gpu = "Flight code flies there alone.";
    return found;
  }
  const std::uint64_t ranks = cluster != nullptr ? cluster->size : 1;
  const Workload share = {{},
                          std::max<std::uint64_t>(work.runs, 1) * stride,
                          std::max<std::uint64_t>((work.runs_at_once + ranks - 1) / ranks, 1),
                          work.variants * (work.controllers.empty() ? variants : 1)};
  std::string unused;
  found.cpu =
      over_ranks(cluster, unused, [&] { return seconds_on(*cpu, config, tasks, share, stop); });
  if (found.cpu < kNotWorthAGpu) return found;

  const auto on_gpu = [&](Precision precision, std::string& refusal) {
    BackendOptions wanted = options;
    wanted.precision = precision;
    return over_ranks(cluster, refusal, [&] {
      return seconds_on(*make_cuda_backend(wanted), config, tasks, share, stop);
    });
  };
  found.gpu = on_gpu(options.precision, found.no_gpu);
  if (found.gpu > 0 && options.precision == Precision::f64)
    found.gpu_in_mixed = on_gpu(Precision::mixed, unused);
  return found;
}

BackendChoice choose_backend(const Forecast& forecast) {
  if (!forecast.no_gpu.empty()) return {"cpu", "running on the CPU. " + forecast.no_gpu};
  if (forecast.gpu == 0)
    return {"cpu", "running on the CPU, which should need less than a second for this."};
  const bool gpu = forecast.gpu < forecast.cpu;
  const auto [best, other] = std::minmax(forecast.gpu, forecast.cpu);
  std::string reason =
      fmt::format("running on the {}: an estimated {}, against {} on the {}.", gpu ? "GPU" : "CPU",
                  span_text(best), span_text(other), gpu ? "CPU" : "GPU");
  if (forecast.gpu_in_mixed > 0 && best >= kWorthAdvising * forecast.gpu_in_mixed) {
    reason += fmt::format(
        " With --precision mixed the GPU would be {:.1f} times faster; `koopmc validate` shows "
        "whether that is accurate enough.",
        best / forecast.gpu_in_mixed);
  }
  return {gpu ? "cuda" : "cpu", reason};
}

}  // namespace koopmc
