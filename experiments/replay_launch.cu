// Usage: replay-launch FILE SHARED_KB RUNS STEPS...
//
// Launches one kernel of the cuda back end on a Recording, once for each number of steps, and
// prints how far the bodies then are from the host's. It flies RUNS runs, or with 0 as many as the
// back end lets a multiprocessor with SHARED_KB of shared memory hold. It uses no more of the CUDA
// runtime than a simulator has. The compiler's command line defines
//
//   SCALAR        float or double
//   PROGRAMS      a controller's set of programs, whose header it also includes
//   PROGRAM       a position in that set
//   THREAD_BYTES  of a thread for each run, or 0 for a warp
#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <tuple>

#include "experiments/recording.hpp"
#include "src/backends/cuda/entry_points.cuh"
#include "src/backends/cuda/layout.hpp"

namespace koopmc {

using Scalar = kernels::ScalarOf<SCALAR>;
using Compiler = cuda::Compiler<SCALAR>;

template <class... Programs>
std::tuple<Programs...> as_tuple(kernels::ProgramList<Programs...>);
using Chosen = std::tuple_element_t<PROGRAM, decltype(as_tuple(Compiler::List<PROGRAMS>{}))>;

CudaEntry<Scalar> entry() {
#if THREAD_BYTES == 0
  return {{}, Compiler::warp_kernel<Chosen>()};
#else
  return {Compiler::thread_kernel<Chosen, THREAD_BYTES>(), {}};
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
              int steps) {
  const kernels::BufferSizes& sizes = layout.sizes;
  const int stride = layout.stride();
  const auto place = [&](int run, int field) {
    return layout.by_threads() ? (run / 32 * stride + field) * 32 + run % 32 : run * stride + field;
  };
  std::vector<Scalar> state(static_cast<std::size_t>(runs + 31) / 32 * 32 * stride);
  for (int i = 0; i < runs * sizes.state; ++i)
    state[place(i / sizes.state, i % sizes.state)] = recording.states[0].at(i);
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
  own.job.table = on_device(recording.table);
  own.job.single.table = on_device(recording.single_table);
  own.job.cover(own.job.first_step, own.job.first_step + steps);
  Scalar* memory = on_device(state);
  const int blocks = (runs + layout.runs - 1) / layout.runs;
  layout.kernel.code<<<blocks, layout.threads(), layout.shared_bytes>>>(on_device(std::vector{own}),
                                                                        memory);
  cudaMemcpy(state.data(), memory, state.size() * sizeof(Scalar), cudaMemcpyDeviceToHost);

  const int body = sizes.state - Chosen::kStateAfterBody - kernels::kFields<kernels::BodyState>;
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
  for (int i = 4; i < argc; ++i)
    std::printf("difference=%g\n", replay(recording, layout, runs, std::atoi(argv[i])));
  return 0;
}
