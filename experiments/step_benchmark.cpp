// A whole PAKMPC step on one core, on the robustness campaign, as a ratio to the reference.
#include <benchmark/benchmark.h>

#include "koopmc/campaign.hpp"
#include "src/design/design.hpp"
#include "src/engine/backend_choice.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc {
namespace {

double reference_seconds = 0;

void step(benchmark::State& state, const char* name, Precision precision) {
  const Config config = parse_config(Campaign::starter(), "the starter campaign");
  BackendOptions options;
  options.name = name;
  options.precision = precision;
  const std::unique_ptr<Backend> backend = make_backend(options);
  const std::unique_ptr<Worker> worker = backend->make_worker(0);
  const Task task = design(config, config.controllers[0], *backend);
  Batch batch;
  for (std::uint64_t run = 0; run < 16; ++run)
    batch.add(run, make_scenario(config, Sampler(config).draw(run)));
  const Stopwatch watch;
  while (state.KeepRunning()) benchmark::DoNotOptimize(worker->run(task, batch, Extras::bands));
  const double seconds =
      watch.seconds() / (static_cast<double>(state.iterations()) * 16 * config.simulation.steps);
  if (options.name == "reference") reference_seconds = seconds;
  state.counters["us_per_step"] = 1e6 * seconds;
  state.counters["times_reference"] = reference_seconds / seconds;
  state.SetLabel(backend->instruction_set());
}

BENCHMARK_CAPTURE(step, reference, "reference", Precision::f64)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(step, cpu_f64, "cpu", Precision::f64)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(step, cpu_f32, "cpu", Precision::f32)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace koopmc

BENCHMARK_MAIN();
