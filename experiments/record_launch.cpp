// Usage: record-launch FILE f64|f32|mixed RUNS STEP CONFIG [key=value]...
//
// Flies runs of the first controller on the cpu back end up to STEP, and writes a Recording of what
// a CUDA kernel would meet there, and of what it should leave after each of the next steps. Prints
// which program that is, and the layout that the cuda back end gives it, as JSON.
#include "experiments/recording.hpp"
#include "kernels/outcome.hpp"
#include "src/backends/cpu/pack_machine.hpp"
#include "src/backends/cpu/processor.hpp"
#include "src/backends/cuda/layout.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/reference_backend.hpp"
#include "src/support/errors.hpp"
#include "src/support/json.hpp"

namespace koopmc {
namespace {

template <class Scalar>
Recording<Scalar> record(const Config& config, std::uint64_t runs, int step, bool is_mixed) {
  Task task = design(config, config.controllers[0], *make_reference_backend({}));
  const CudaEntry<Scalar> entry = task.program.cuda.entry<Scalar>(task.program.index, is_mixed);
  if (entry.by_warps.code == nullptr) fail("this build has no CUDA");
  // On the GPU a heavy law flies a basic plant in the nonideal loop, whose state is longer.
  if (PackMachine<Scalar>(task, choose_isa(), CpuProgram::loop, is_mixed).sizes.state !=
      entry.by_warps.sizes(job_in<Scalar>(task)).state)
    task.job.simulation.fidelity = kernels::Fidelity::nonideal;
  PackMachine<Scalar> machine(task, choose_isa(), CpuProgram::loop, is_mixed);
  const std::size_t lanes = machine.entry.lanes;
  Recording<Scalar> recording = {machine.job, machine.table, machine.single_table, {}, {}};
  recording.job.cover(step, step);
  for (int role = 0; role < kernels::kTracedRoles; ++role) {
    if (task.traced[role].routine)
      recording.instructions[role] = task.traced[role].routine->instructions;
    recording.starts[role] = task.traced[role].start;
  }
  const std::size_t law_fields =
      is_mixed ? (PackMachine<float>(task, choose_isa(), CpuProgram::law_alone).sizes.state + 1) / 2
               : 0;
  recording.law_floats = static_cast<int>(2 * law_fields);
  const auto append_runs = [&](const auto& pack, std::vector<Scalar>& to) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      for (std::size_t i = lane; i < pack.size(); i += lanes) to.push_back(pack[i]);
    }
  };
  // The law's floats come first, and two of a run's make one of its doubles.
  const auto append_states = [&](std::vector<Scalar>& to) {
    append_runs(machine.state, to);
    for (std::size_t i = 0; i < lanes * 2 * law_fields; ++i) {
      char* run =
          reinterpret_cast<char*>(&to[to.size() - (lanes - i % lanes) * machine.sizes.state]);
      std::memcpy(run + i / lanes * sizeof(float),
                  reinterpret_cast<const char*>(machine.state.data()) + i * sizeof(float),
                  sizeof(float));
    }
  };
  fmt::print("{}\n", to_text({{"kernel", task.program.kernel},
                              {"program", task.program.index},
                              {"by_threads", cuda::fits_a_thread(entry.by_threads, machine.job)},
                              {"thread_bytes", entry.by_threads.thread_bytes},
                              {"printed", graph::printed_for_gpu(task.traced)}}));
  const Sampler sampler(config);
  const FlushSubnormals flushing;
  auto input = machine.buffer(machine.sizes.input);
  auto output = machine.buffer(machine.sizes.output);
  for (std::uint64_t first = 0; first < runs; first += lanes) {
    Batch batch;
    for (std::uint64_t run = first; run < first + lanes; ++run)
      batch.add(run, make_scenario(config, sampler.draw(run)));
    for (std::size_t i = 0; i < input.size(); ++i)
      input[i] = static_cast<Scalar>(batch.inputs[i % lanes * machine.sizes.input + i / lanes]);
    append_runs(input, recording.inputs);
    machine.job.first_step = 0;
    machine.job.last_step = step;
    for (std::vector<Scalar>& states : recording.states) {
      machine.entry.run(machine.job,
                        {batch.runs.data(), input.data(), output.data(), nullptr, nullptr},
                        machine.state.data(), machine.scratch.data());
      append_states(states);
      machine.job.first_step = machine.job.last_step++;
    }
  }
  return recording;
}

}  // namespace
}  // namespace koopmc

int main(int argc, char** argv) try {
  using namespace koopmc;
  if (argc < 6) fail("usage: record-launch FILE f64|f32|mixed RUNS STEP CONFIG [key=value]...");
  const Config config = load_config(argv[5], {argv + 6, argv + argc});
  const std::uint64_t runs = std::stoul(argv[3]);
  const int step = std::stoi(argv[4]);
  if (std::string_view(argv[2]) == "f32") {
    record<float>(config, runs, step, false).save(argv[1]);
  } else {
    record<double>(config, runs, step, std::string_view(argv[2]) == "mixed").save(argv[1]);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
