// Usage: warp-counts CONFIG [key=value]...
//
// Prints what one run of each of a configuration's controllers asks of the GPU, as JSON.
// The shared bytes, barriers and shuffles are those of a warp for each run.
#include <cuda_runtime.h>

#include "src/backends/cuda/layout.hpp"
#include "src/backends/narrowing.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/support/errors.hpp"

int main(int argc, char** argv) try {
  using namespace koopmc;
  const Config config = load_config(argv[1], {argv + 2, argv + argc});
  BackendOptions options;
  options.instruction_set = "warps";
  const std::unique_ptr<Backend> backend = make_cuda_backend(options);
  Batch batch;
  batch.add(0, make_scenario(config, Sampler(config).draw(0)));
  Json all;
  for (const ControllerSettings& controller : config.controllers) {
    const Task task = design(config, controller, *backend);
    const auto f64 = task.program.cuda.f64(task.program.index).by_warps.sizes(job_in<double>(task));
    const auto f32 = task.program.cuda.f32(task.program.index).by_warps.sizes(job_in<float>(task));
    const emulator::Counters before = emulator::counters();
    const std::unique_ptr<Worker> worker = backend->make_worker(0);
    worker->run(task, batch, Extras::none);
    const emulator::Counters after = emulator::counters();
    const auto allocations_of_a_batch = [&] {
      const std::uint64_t earlier = emulator::host_counters().allocations;
      worker->run(task, batch, Extras::bands);
      return emulator::host_counters().allocations - earlier;
    };
    all[controller.name] = {
        {"by_threads_f64", cuda::fits_a_thread(task.program.cuda.f64(task.program.index).by_threads,
                                               job_in<double>(task))},
        {"by_threads_f32", cuda::fits_a_thread(task.program.cuda.f32(task.program.index).by_threads,
                                               job_in<float>(task))},
        {"allocations_for_first_bands", allocations_of_a_batch()},
        {"allocations_for_next_bands", allocations_of_a_batch()},
        {"spinning_waits", emulator::host_counters().spinning_waits},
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
