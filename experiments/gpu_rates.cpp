// Usage: gpu-rates CONFIG [key=value]...
//
// Prints each controller's million run-steps a second in f64, f32 and mixed precision, by the
// card's own clock, with as many runs as the card holds at once.
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/support/errors.hpp"

int main(int argc, char** argv) try {
  using namespace koopmc;
  if (argc < 2) fail("usage: gpu-rates CONFIG [key=value]...");
  const Config config = load_config(argv[1], {argv + 2, argv + argc});
  const Sampler sampler(config);
  for (const ControllerSettings& controller : config.controllers) {
    fmt::print("{}", controller.name);
    for (const Precision precision : {Precision::f64, Precision::f32, Precision::mixed}) {
      BackendOptions options;
      options.precision = precision;
      const std::unique_ptr<Backend> backend = make_cuda_backend(options);
      const std::unique_ptr<Worker> worker = backend->make_worker(0);
      const Task task = design(config, controller, *backend);
      const std::size_t wave = worker->batch_limits(task).first;
      Batch batch;
      for (std::size_t run = 0; run < wave; ++run)
        batch.add(run, make_scenario(config, sampler.draw(run)));
      Task warming = task;
      warming.job.simulation.steps = 2;
      worker->run(warming, batch, Extras::none);
      const double seconds = worker->run(task, batch, Extras::none).seconds;
      fmt::print(" | {}: {:.1f} with {} runs", name_of(precision),
                 1e-6 * static_cast<double>(wave) * config.simulation.steps / seconds, wave);
    }
    fmt::print("\n");
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
