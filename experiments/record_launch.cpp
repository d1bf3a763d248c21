// Usage: record-launch CONFIG [key=value]...
// Prints, as JSON, the memory that the f64 CUDA kernel meets in the first run of the first
// controller, and the reference's outcome of that run. A pointer is an offset into that memory.
#include <bit>

#include "src/backends/narrowing.hpp"
#include "src/campaign/sampler.hpp"
#include "src/campaign/scenario.hpp"
#include "src/design/design.hpp"
#include "src/support/errors.hpp"
#include "src/support/json.hpp"

int main(int argc, char** argv) try {
  using namespace koopmc;
  if (argc < 2) fail("usage: record-launch CONFIG [key=value]...");
  const Config config = load_config(argv[1], {argv + 2, argv + argc});
  const std::unique_ptr<Backend> reference = make_reference_backend({});
  const Task task = design(config, config.controllers[0], *reference);
  const CudaEntry<double> entry = task.program.f64.cuda(task.program.index);
  if (entry.sizes == nullptr) fail("this build has no CUDA");
  Batch batch;
  batch.add(0, make_scenario(config, Sampler(config).draw(0)));

  CudaLaunch<double> launch = {};
  std::vector<double> memory(sizeof launch / sizeof(double));
  const auto append = [&](const std::vector<double>& values) {
    const std::size_t offset = memory.size() * sizeof(double);
    memory.insert(memory.end(), values.begin(), values.end());
    return std::bit_cast<double*>(offset);
  };
  const auto unset = [&](int count) { return append(std::vector<double>(count, NAN)); };
  launch.job = job_in<double>(task);
  launch.job.table = append(task.table);
  launch.job.last_step = launch.job.simulation.steps;
  launch.sizes = entry.sizes(launch.job);
  launch.buffers = {std::bit_cast<std::uint64_t*>(append({0})), append(batch.inputs),
                    unset(launch.sizes.output), unset(launch.sizes.samples), nullptr};
  launch.state = unset(launch.sizes.state);
  launch.runs = 1;
  const double* shared = unset(launch.sizes.scratch);
  std::memcpy(memory.data(), &launch, sizeof launch);

  std::vector<std::uint64_t> words(memory.size());
  std::memcpy(words.data(), memory.data(), memory.size() * sizeof(double));
  fmt::print("{}\n",
             to_text({{"words", words},
                      {"steps", launch.job.last_step},
                      {"output", std::bit_cast<std::size_t>(launch.buffers.output)},
                      {"shared", std::bit_cast<std::size_t>(shared)},
                      {"expected", reference->make_worker(0)->run(task, batch, {}).outputs}}));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
