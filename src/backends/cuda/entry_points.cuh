// Compiles a set of programs as CUDA kernels, in two layouts: a thread for each run, and a warp.
#pragma once

#include "kernels/core/thread_team.hpp"
#include "kernels/core/warp_team.hpp"
#include "kernels/outcome.hpp"
#include "kernels/program_list.hpp"
#include "src/backends/program.hpp"

namespace koopmc::cuda {

// The emulator has its own of these two, with guards.
#ifdef __CUDACC__
__device__ __forceinline__ void* dynamic_shared_memory() {
  extern __shared__ double memory[];
  return memory;
}

// The hardware interleaves the threads' local memory, so a warp's accesses coalesce.
template <class Scalar, int Capacity>
class LocalMemory {
 public:
  __device__ __forceinline__ LocalMemory() {}
  __device__ __forceinline__ Scalar* values() { return values_; }

 private:
  Scalar values_[Capacity];
};

template <class Scalar, int Capacity>
__device__ __forceinline__ Scalar* part_of(LocalMemory<Scalar, Capacity>& memory, int first,
                                           int /*count*/) {
  return memory.values() + first;
}
#endif

template <class Scalar>
__device__ __forceinline__ Scalar* slice(Scalar* all, int run, int length) {
  return all == nullptr ? nullptr : all + static_cast<std::size_t>(run) * length;
}

template <class Scalar>
__device__ __forceinline__ kernels::RunBuffers<Scalar> buffers_of(const CudaLaunch<Scalar>& launch,
                                                                  int run) {
  const kernels::BufferSizes& sizes = launch.sizes;
  const kernels::RunBuffers<Scalar>& all = launch.buffers;
  const int trace_size =
      (launch.job.last_step - launch.job.first_step) * kernels::kFields<kernels::TraceRow>;
  return {all.runs + run, slice(all.input, run, sizes.input), slice(all.output, run, sizes.output),
          slice(all.samples, run, sizes.samples), slice(all.trace, run, trace_size)};
}

// Shared memory, not the register file, limits occupancy, so a thread may have every register.
template <class Program, class Scalar>
__global__ void __launch_bounds__(128, 1)
    run_by_warps(const __grid_constant__ CudaLaunch<Scalar> launch) {
  constexpr int width = kernels::WarpTeam::size;
  const int warp = static_cast<int>(threadIdx.x) / width;
  const int run = static_cast<int>(blockIdx.x * (blockDim.x / width)) + warp;
  if (run >= launch.runs) return;
  const kernels::BufferSizes& sizes = launch.sizes;
  kernels::Workspace<Scalar> workspace(
      slice(launch.state, run, sizes.state),
      launch.scratch != nullptr
          ? slice(launch.scratch, run, sizes.scratch)
          : static_cast<Scalar*>(dynamic_shared_memory()) + warp * sizes.scratch,
      kernels::Owner::warp);
  Program(launch.job, workspace)
      .run(kernels::WarpTeam{static_cast<int>(threadIdx.x) % width}, buffers_of(launch, run));
}

// The state is [field][run] between launches.
template <class Program, class Scalar, int Capacity>
__global__ void __launch_bounds__(32, 1)
    run_by_threads(const __grid_constant__ CudaLaunch<Scalar> launch) {
  const int run = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  if (run >= launch.runs) return;
  const kernels::BufferSizes& sizes = launch.sizes;
  const kernels::ThreadTeam<Scalar> team = {
      {},
      static_cast<Scalar*>(dynamic_shared_memory()) + threadIdx.x * kernels::kThreadSharedReals};
  LocalMemory<Scalar, Capacity> memory;
  Scalar* input = part_of(memory, 0, sizes.input);
  Scalar* state = part_of(memory, sizes.input, sizes.state);
  kernels::Workspace<Scalar> workspace(state,
                                       part_of(memory, sizes.input + sizes.state, sizes.scratch));
  kernels::RunBuffers<Scalar> buffers = buffers_of(launch, run);
  const auto kept = [&](int i) -> Scalar& { return slice(launch.state, i, launch.runs)[run]; };
  assign(team, sizes.input, input, [&](int i) { return buffers.input[i]; });
  assign(team, sizes.state, state, kept);
  buffers.input = input;
  Program(launch.job, workspace).run(team, buffers);
  for_each_batched(
      team, sizes.state, [&](int i) { return state[i]; },
      [&](int i, Scalar value) { kept(i) = value; });
}

template <class Program, class Scalar>
CudaKernel<Scalar> warp_kernel() {
  return {kernels::buffer_sizes<Program, Scalar, kernels::Owner::warp>,
          run_by_warps<Program, Scalar>, 0};
}

template <class Program, class Scalar, int Bytes = kernels::kThreadBytes<Program>>
CudaKernel<Scalar> thread_kernel() {
  if constexpr (Bytes == 0) {
    return {};
  } else {
    constexpr int capacity = Bytes / int{sizeof(Scalar)};
    return {kernels::buffer_sizes<Program, Scalar>, run_by_threads<Program, Scalar, capacity>,
            capacity};
  }
}

template <class Scalar>
struct Compiler {
  using Entry = CudaEntry<Scalar>;

  template <class Program>
  static Entry entry() {
    return {thread_kernel<Program, Scalar>(), warp_kernel<Program, Scalar>()};
  }
};

template <class Set, class Scalar>
CudaEntry<Scalar> compile(int index) {
  return Set::template List<Scalar>::template entry<Compiler<Scalar>>(index);
}

}  // namespace koopmc::cuda
