// Prints what one run of each of a configuration's controllers asks of a warp, as JSON.
#include <cuda_runtime.h>

#include "src/backends/narrowing.hpp"
#include "src/campaign/sampler.hpp"
#include "src/campaign/scenario.hpp"
#include "src/design/design.hpp"
#include "src/support/errors.hpp"

int main(int argc, char** argv) try {
  using namespace koopmc;
  const Config config = load_config(argv[argc - 1]);
  const std::unique_ptr<Backend> backend = make_cuda_backend({});
  Batch batch;
  batch.add(0, make_scenario(config, Sampler(config).draw(0)));
  Json all;
  for (const ControllerSettings& controller : config.controllers) {
    const Task task = design(config, controller, *backend);
    const auto f64 = task.program.f64.cuda(task.program.index).sizes(job_in<double>(task));
    const auto f32 = task.program.f32.cuda(task.program.index).sizes(job_in<float>(task));
    const emulator::Counters before = emulator::counters();
    backend->make_worker(0)->run(task, batch, Extras::none);
    const emulator::Counters after = emulator::counters();
    all[controller.name] = {
        {"shared_bytes_f64", f64.scratch * sizeof(double)},
        {"shared_bytes_f32", f32.scratch * sizeof(float)},
        {"state_bytes_f64", f64.state * sizeof(double)},
        {"barriers_per_step", (after.barriers - before.barriers) / config.simulation.steps},
        {"shuffles_per_step", (after.shuffles - before.shuffles) / config.simulation.steps}};
  }
  fmt::print("{}\n", to_text(all, 1));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
