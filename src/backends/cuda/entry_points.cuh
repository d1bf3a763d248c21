// Compiles a set of programs as CUDA kernels: one warp for each run.
#pragma once

#include "kernels/core/warp_team.hpp"
#include "kernels/outcome.hpp"
#include "kernels/program_list.hpp"
#include "src/backends/program.hpp"

namespace koopmc::cuda {

#ifdef __CUDACC__
__device__ __forceinline__ void* dynamic_shared_memory() {
  extern __shared__ double memory[];
  return memory;
}
#endif

template <class Scalar>
__device__ __forceinline__ Scalar* slice(Scalar* all, int run, int length) {
  return all == nullptr ? nullptr : all + static_cast<std::size_t>(run) * length;
}

// Shared memory, not the register file, limits occupancy, so a thread may have every register.
template <class Program, class Scalar>
__global__ void __launch_bounds__(128, 1)
    run_program(const __grid_constant__ CudaLaunch<Scalar> launch) {
  constexpr int width = kernels::WarpTeam::size;
  const int warp = static_cast<int>(threadIdx.x) / width;
  const int run = static_cast<int>(blockIdx.x * (blockDim.x / width)) + warp;
  if (run >= launch.runs) return;
  const kernels::BufferSizes& sizes = launch.sizes;
  const kernels::RunBuffers<Scalar>& all = launch.buffers;
  const int trace_size =
      (launch.job.last_step - launch.job.first_step) * kernels::kFields<kernels::TraceRow>;
  kernels::Workspace<Scalar> workspace(
      slice(launch.state, run, sizes.state),
      launch.scratch != nullptr
          ? slice(launch.scratch, run, sizes.scratch)
          : static_cast<Scalar*>(dynamic_shared_memory()) + warp * sizes.scratch);
  Program(launch.job, workspace)
      .run(
          kernels::WarpTeam{static_cast<int>(threadIdx.x) % width},
          {all.runs + run, slice(all.input, run, sizes.input), slice(all.output, run, sizes.output),
           slice(all.samples, run, sizes.samples), slice(all.trace, run, trace_size)});
}

template <class Scalar>
struct Compiler {
  using Entry = CudaEntry<Scalar>;

  template <class Program>
  static Entry entry() {
    return {kernels::buffer_sizes<Program, Scalar>, run_program<Program, Scalar>};
  }
};

template <class Set, class Scalar>
CudaEntry<Scalar> compile(int index) {
  return Set::template List<Scalar>::template entry<Compiler<Scalar>>(index);
}

}  // namespace koopmc::cuda
