// Usage: replay-launch FILE SHARED_KB RUNS RUNS_OF_A_VARIANT STEPS...
//
// Launches one kernel of the cuda back end on a Recording, once for each number of steps, and
// prints how far the bodies then are from the host's. It flies RUNS runs, or with 0 as many as the
// back end lets a multiprocessor with SHARED_KB of shared memory hold. They are one variant if the
// next is 0. It uses no more of the CUDA runtime than a simulator has. The compiler's command line
// defines
//
//   SCALAR        float or double
//   PROGRAMS      a controller's set of programs, whose header it also includes
//   PROGRAM       a position in that set
//   THREAD_BYTES  of a thread for each run, or 0 for a warp
//
// With KOOPMC_PRINTED_GRAPHS it has the traced functions as NVRTC gets them, from printed.hpp.
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <numeric>

#include "experiments/recording.hpp"
#include "src/backends/cuda/entry_points.cuh"
#include "src/backends/cuda/layout.hpp"
#ifdef KOOPMC_PRINTED_GRAPHS
#include "printed.hpp"
#endif

namespace koopmc {

using Scalar = kernels::ScalarOf<SCALAR>;
using Compiler = cuda::Compiler<PROGRAMS, SCALAR>;

CudaEntry<Scalar> entry() {
#if THREAD_BYTES == 0
  return {{}, Compiler::warp_kernel<PROGRAM>()};
#else
  return {Compiler::thread_kernel<PROGRAM, THREAD_BYTES>(), {}};
#endif
}

template <class T>
T* on_device(const std::vector<T>& values) {
  T* memory = nullptr;
  cudaMalloc(&memory, values.size() * sizeof(T));
  cudaMemcpy(memory, values.data(), values.size() * sizeof(T), cudaMemcpyHostToDevice);
  return memory;
}

// Eight warps of 255 registers fill a multiprocessor. The few kernels with fewer are timed at
// eight.
int resident_runs(const cuda::Layout<Scalar>& layout, std::size_t shared) {
  if (layout.by_threads() && layout.shared_bytes > 0)
    return cuda::resident_warps(layout.kernel, shared) * layout.runs;
  const int blocks =
      std::min<int>(8 * cuda::kWarpSize / layout.threads(), shared / (layout.shared_bytes + 1024));
  return blocks * layout.runs;
}

// Of the runs' attitudes and rates, which a step's torque has acted on.
double replay(const Recording<Scalar>& recording, const cuda::Layout<Scalar>& layout, int runs,
              int each, int steps) {
  const kernels::BufferSizes& sizes = layout.sizes;
  const int stride = layout.stride();
  const auto place = [&](int run, int field) {
    return layout.by_threads() ? (run / 32 * stride + field) * 32 + run % 32 : run * stride + field;
  };
  std::vector<Scalar> state(static_cast<std::size_t>(runs + 31) / 32 * 32 * stride);
  for (int i = 0; i < runs * sizes.state; ++i)
    state[place(i / sizes.state, i % sizes.state)] = recording.states[0].at(i);
  // The law's floats come first. Interleaved, each has a field of its own, of half the width.
  for (int i = 0; kernels::is_interleaved(THREAD_BYTES) && i < runs * recording.law_floats; ++i) {
    const int run = i / recording.law_floats;
    const int field = i % recording.law_floats;
    std::memcpy(reinterpret_cast<float*>(&state[place(run - run % 32, 0)]) + 32 * field + run % 32,
                reinterpret_cast<const float*>(&recording.states[0][run * sizes.state]) + field,
                sizeof(float));
  }
  std::vector<std::uint64_t> numbers(runs);
  std::iota(numbers.begin(), numbers.end(), 0);
  const auto room = [&](int fields) { return on_device(std::vector<Scalar>(runs * fields)); };
  CudaVariant<Scalar> own = {recording.job,
                             sizes,
                             {on_device(numbers), on_device(recording.inputs), room(sizes.output),
                              room(sizes.samples), nullptr},
                             0,
                             stride,
                             runs};
  own.job.cover(own.job.first_step, own.job.first_step + steps);
  for (int role = 0; role < kernels::kTracedRoles; ++role) {
    kernels::TracedCode& code = own.job.traced[role];
    code.instructions = on_device(recording.instructions[role]);
    code.start = on_device(recording.starts[role]);
    own.job.single.traced[role] = code;
  }
  std::vector<CudaVariant<Scalar>> variants;
  for (own.runs = each; std::ssize(variants) * each < runs; own.first += each * stride) {
    own.job.table = on_device(recording.table);  // as if they differed
    own.job.single.table = on_device(recording.single_table);
    variants.push_back(own);
    own.buffers.runs += each;
    own.buffers.input += each * sizes.input;
    own.buffers.output += each * sizes.output;
    own.buffers.samples += each * sizes.samples;
  }
  Scalar* memory = on_device(state);
  const dim3 blocks((each + layout.runs - 1) / layout.runs, variants.size());
  layout.kernel.code<<<blocks, layout.threads(), layout.shared_bytes>>>(on_device(variants),
                                                                        memory);
  cudaMemcpy(state.data(), memory, state.size() * sizeof(Scalar), cudaMemcpyDeviceToHost);

  const int body = sizes.state - recording.job.traced[kernels::kTracedMetrics].registers -
                   Compiler::Program<PROGRAM>::kStateAfterBody -
                   kernels::kFields<kernels::BodyState>;
  double largest = 0;
  for (int run = 0; run < runs; ++run) {
    for (int field = body; field < body + kernels::kFields<kernels::BodyState>; ++field) {
      const double found = state[place(run, field)];
      const double expected = recording.states.at(steps).at(run * sizes.state + field);
      if (found != found && expected != expected) continue;  // a run that failed on both
      largest = found - expected == found - expected ? std::max(largest, std::abs(found - expected))
                                                     : HUGE_VAL;
    }
  }
  return largest;
}

}  // namespace koopmc

int main(int argc, char** argv) {
  using namespace koopmc;
  Recording<Scalar> recording;
  recording.load(argv[1]);
  if (THREAD_BYTES != 0 && !cuda::fits_a_thread(entry().by_threads, recording.job)) {
    std::puts("runs=0");
    return 0;
  }
  const std::size_t shared = std::atoi(argv[2]) << 10;
  const cuda::Layout<Scalar> layout = cuda::layout_of(entry(), recording.job, shared - 1024, false);
  int runs = std::atoi(argv[3]);
  if (runs == 0) runs = resident_runs(layout, shared);
  std::printf("runs=%d\n", runs);
  const int each = std::atoi(argv[4]) > 0 ? std::atoi(argv[4]) : runs;
  for (int i = 5; i < argc; ++i)
    std::printf("difference=%g\n", replay(recording, layout, runs, each, std::atoi(argv[i])));
  return 0;
}
