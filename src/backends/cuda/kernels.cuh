// A program as a CUDA kernel, in two layouts: a warp for each run, and a thread, whose memory is
// local or Interleaved. NVRTC reads this too. A launch carries many variants, and a block reads its
// own.
#pragma once

#include "kernels/core/interleaved.hpp"
#include "kernels/core/thread_team.hpp"
#include "kernels/core/warp_team.hpp"
#include "kernels/outcome.hpp"
#include "kernels/program_list.hpp"
#include "src/backends/cuda/variant.hpp"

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
__device__ __forceinline__ int trace_size(const kernels::Job<Scalar>& job) {
  return (job.last_step - job.first_step) * trace_width(job);
}

template <class Scalar>
__device__ __forceinline__ kernels::RunBuffers<Scalar> buffers_of(const CudaVariant<Scalar>& own,
                                                                  int run) {
  const kernels::BufferSizes& sizes = own.sizes;
  const kernels::RunBuffers<Scalar>& all = own.buffers;
  return {all.runs + run, slice(all.input, run, sizes.input), slice(all.output, run, sizes.output),
          slice(all.samples, run, sizes.samples), slice(all.trace, run, trace_size(own.job))};
}

// The block's variant, as if it might be another each time. What is read through this is read again
// where it is needed, and so takes none of the registers that a law needs in between.
template <class Scalar>
__device__ __forceinline__ const CudaVariant<Scalar>& looked_up(
    const CudaVariant<Scalar>* variants) {
  unsigned index = blockIdx.y;
  asm volatile("" : "+r"(index));
  return variants[index];
}

template <class Program>
concept IsLoop = requires {
  Program::kStateAfterBody;
};

// Shared memory, not the register file, limits occupancy, so a thread may have every register.
template <class Program, class Scalar>
__global__ void __launch_bounds__(128, 1)
    run_by_warps(const CudaVariant<Scalar>* __restrict__ variants, Scalar* __restrict__ memory) {
  constexpr int width = kernels::WarpTeam::size;
  const int warp = static_cast<int>(threadIdx.x) / width;
  const int run = static_cast<int>(blockIdx.x * (blockDim.x / width)) + warp;
  if (run >= variants[blockIdx.y].runs) return;
  const kernels::WarpTeam team = {static_cast<int>(threadIdx.x) % width};
  // Built anew for each step, as in run_by_threads.
  for (int step = variants[blockIdx.y].job.first_step; step < looked_up(variants).job.last_step;
       ++step) {
    const CudaVariant<Scalar>& own = looked_up(variants);
    const kernels::BufferSizes& sizes = own.sizes;
    Scalar* state = memory + own.first + static_cast<std::size_t>(run) * own.stride;
    // The scratch follows the state if it does not fit in shared memory.
    kernels::Workspace<Scalar> workspace(
        state,
        own.stride > sizes.state
            ? state + sizes.state
            : static_cast<Scalar*>(dynamic_shared_memory()) + warp * sizes.scratch,
        kernels::Owner::warp);
    if constexpr (IsLoop<Program>) {
      Program(own.job, workspace).fly(team, buffers_of(own, run), step);
    } else {
      Program(own.job, workspace).run(team, buffers_of(own, run));
      break;
    }
  }
}

// Converts to a thread's RunBuffers.
template <class Scalar>
struct ThreadBuffers {
  const CudaVariant<Scalar>* variants;
  const Scalar* input;

  __device__ __forceinline__
  operator kernels::RunBuffers<Scalar>() const {  // NOLINT(google-explicit-constructor)
    kernels::RunBuffers<Scalar> buffers =
        buffers_of(looked_up(variants), static_cast<int>(blockIdx.x * 32 + threadIdx.x));
    buffers.input = input;
    return buffers;
  }
};

// A block is one warp. Between launches its state is [field][thread].
template <class Program, class Scalar, class LawScalar, int Capacity>
__global__ void __launch_bounds__(32, 1)
    run_by_threads(const CudaVariant<Scalar>* __restrict__ variants, Scalar* __restrict__ memory) {
  const CudaVariant<Scalar>& own = variants[blockIdx.y];
  const int run = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  if (run >= own.runs) return;
  const kernels::BufferSizes& sizes = own.sizes;
  const kernels::ThreadTeam<LawScalar> team = {
      {},
      static_cast<LawScalar*>(dynamic_shared_memory()) + threadIdx.x * kernels::kThreadSharedReals};
  LocalMemory<Scalar, Capacity> local;
  Scalar* input = part_of(local, 0, sizes.input);
  const auto kept = [&](const CudaVariant<Scalar>& of, int i) -> Scalar& {
    return memory[of.first + (std::size_t{blockIdx.x} * of.stride + i) * 32 + threadIdx.x];
  };
  assign(team, sizes.input, input,
         [&](int i) { return slice(own.buffers.input, run, sizes.input)[i]; });
  assign(team, sizes.state, part_of(local, sizes.input, sizes.state),
         [&](int i) { return kept(own, i); });
  const ThreadBuffers<Scalar> buffers = {variants, input};
  // A loop is built anew for each step, so that its pointers are not held from one to the next. It
  // must be built in place: nvcc 13.0 takes local memory for global in one that a lambda returns.
  for (int step = own.job.first_step; step < looked_up(variants).job.last_step; ++step) {
    const CudaVariant<Scalar>& now = looked_up(variants);
    const kernels::BufferSizes& of = now.sizes;
    kernels::Workspace<Scalar> workspace(part_of(local, of.input, of.state),
                                         part_of(local, of.input + of.state, of.scratch));
    if constexpr (IsLoop<Program>) {
      Program(now.job, workspace).fly(team, buffers, step);
    } else {
      Program(now.job, workspace).run(team, buffers);
      break;
    }
  }
  const CudaVariant<Scalar>& last = looked_up(variants);
  const Scalar* state = part_of(local, last.sizes.input, last.sizes.state);
  for_each_batched(
      team, last.sizes.state, [&](int i) { return state[i]; },
      [&](int i, Scalar value) { kept(last, i) = value; });
}

// A thread's share of its block's memory, which is [field][thread]. It holds the state, the scratch
// and copies of the run's buffers, in the order of RunBuffers. It converts to those.
template <class Scalar>
struct InterleavedMemory {
  using Real = kernels::Interleaved<Scalar>;

  const CudaVariant<Scalar>* variants;
  Scalar* memory;

  __device__ __forceinline__ Real* state(const CudaVariant<Scalar>& of) const {
    return reinterpret_cast<Real*>(memory + of.first + std::size_t{blockIdx.x} * of.stride * 32 +
                                   threadIdx.x);
  }
  __device__ __forceinline__ Real* input(const CudaVariant<Scalar>& of) const {
    return state(of) + of.sizes.state + of.sizes.scratch;
  }
  __device__ __forceinline__
  operator kernels::RunBuffers<Real>() const {  // NOLINT(google-explicit-constructor)
    const CudaVariant<Scalar>& of = looked_up(variants);
    Real* output = input(of) + of.sizes.input;
    Real* samples = output + of.sizes.output;
    return {of.buffers.runs + blockIdx.x * 32 + threadIdx.x, input(of), output,
            of.buffers.samples == nullptr ? nullptr : samples,
            of.buffers.trace == nullptr ? nullptr : samples + of.sizes.samples};
  }
};

// A block is one warp. The program's Reals are Interleaved Scalars, and its law's are of LawScalar.
template <class Program, class Scalar, class LawScalar>
__global__ void __launch_bounds__(32, 1)
    run_interleaved(const CudaVariant<Scalar>* __restrict__ variants, Scalar* __restrict__ memory) {
  using Real = kernels::Interleaved<Scalar>;
  using LawReal = kernels::Interleaved<LawScalar>;
  const CudaVariant<Scalar>& own = variants[blockIdx.y];
  const int run = static_cast<int>(blockIdx.x * 32 + threadIdx.x);
  if (run >= own.runs) return;
  const kernels::ThreadTeam<LawReal> team = {
      {},
      reinterpret_cast<LawReal*>(static_cast<LawScalar*>(dynamic_shared_memory()) + threadIdx.x)};
  const InterleavedMemory<Scalar> share = {variants, memory};
  const Scalar* input = buffers_of(own, run).input;
  assign(team, own.sizes.input, share.input(own), [&](int i) { return input[i]; });
  // Built anew for each step, as in run_by_threads.
  for (int step = own.job.first_step; step < looked_up(variants).job.last_step; ++step) {
    const CudaVariant<Scalar>& now = looked_up(variants);
    kernels::Workspace<Real> workspace(share.state(now), share.state(now) + now.sizes.state,
                                       kernels::Owner::thread, static_cast<int>(threadIdx.x));
    if constexpr (IsLoop<Program>) {
      Program(now.job, workspace).fly(team, share, step);
    } else {
      Program(now.job, workspace).run(team, share);
      break;
    }
  }
  const CudaVariant<Scalar>& last = looked_up(variants);
  const kernels::RunBuffers<Real> from = share;
  const kernels::RunBuffers<Scalar> to = buffers_of(last, run);
  const auto hand_over = [&](int count, const Real* values, Scalar* target) {
    if (target != nullptr)
      assign(team, count, target, [&](int i) { return lane_of(values[i], 0); });
  };
  hand_over(trace_size(last.job), from.trace, to.trace);
  if (last.job.last_step < last.job.simulation.steps) return;
  hand_over(last.sizes.output, from.output, to.output);
  hand_over(last.sizes.samples, from.samples, to.samples);
}

}  // namespace koopmc::cuda
