// Which kernel a job gets, and the shape of its launch. Neither depends on the batch, and the
// kernel not on the card either, so a run's bits are the same however its campaign is split.
#pragma once

#include <cstddef>

#include "kernels/core/thread_team.hpp"
#include "kernels/program_list.hpp"
#include "src/backends/program.hpp"

namespace koopmc::cuda {

inline constexpr int kWarpSize = 32;

template <class Scalar>
struct Layout {
  CudaKernel<Scalar> kernel;
  kernels::BufferSizes sizes;
  int runs;                  // in a block
  std::size_t shared_bytes;  // of a block

  bool by_threads() const { return kernel.thread_bytes > 0; }
  int threads() const { return by_threads() ? runs : runs * kWarpSize; }
  // See CudaVariant. `traced` is the most Scalars of a run's trace in one launch.
  int stride(int traced = 0) const {
    if (kernels::is_interleaved(kernel.thread_bytes))
      return sizes.state + sizes.scratch + sizes.input + sizes.output + sizes.samples + traced;
    return sizes.state + (!by_threads() && shared_bytes == 0 ? sizes.scratch : 0);
  }
};

template <class Scalar>
bool fits_a_thread(const CudaKernel<Scalar>& kernel, const kernels::Jobs<Scalar>& job) {
  if (kernel.code == nullptr) return false;
  const kernels::BufferSizes sizes = kernel.sizes(job);
  return sizes.blocks <= kernels::kThreadBlocks &&
         (sizes.input + sizes.state + sizes.scratch) * int{sizeof(Scalar)} <= kernel.thread_bytes;
}

// A block of threads is one warp, which spreads a small campaign over the most multiprocessors.
// Warps with a large scratch take a block each, which wastes no shared memory; those with a small
// one share a block, so that the limit on resident blocks does not bind.
template <class Scalar>
Layout<Scalar> layout_of(const CudaEntry<Scalar>& entry, const kernels::Jobs<Scalar>& job,
                         std::size_t most_shared_bytes, bool only_warps) {
  if (!only_warps && fits_a_thread(entry.by_threads, job)) {
    const kernels::BufferSizes sizes = entry.by_threads.sizes(job);
    // A large kernel gets it even if it has no blocks, since it also caps the occupancy.
    const bool large = entry.by_threads.thread_bytes >= kernels::kMostThreadBytes;
    const std::size_t shared =
        sizes.blocks > 0 || large ? kernels::kThreadSharedReals * entry.by_threads.law_bytes : 0;
    return {entry.by_threads, sizes, kWarpSize, kWarpSize * shared};
  }
  const kernels::BufferSizes sizes = entry.by_warps.sizes(job);
  const std::size_t bytes = sizes.scratch * sizeof(Scalar);
  const bool fits = bytes <= most_shared_bytes;
  const int warps = fits && bytes > 4096 ? 1 : 4;
  return {entry.by_warps, sizes, warps, fits ? warps * bytes : 0};
}

// The warps of an MPC's threads that a multiprocessor should hold. With more, what each reads again
// and again no longer stays in the L1 cache, which is larger where the shared memory is.
template <class Scalar>
int resident_warps(const CudaKernel<Scalar>& kernel, std::size_t shared_bytes_of_a_multiprocessor) {
  return shared_bytes_of_a_multiprocessor > (kernel.law_bytes == 4 ? 128 << 10 : 200 << 10) ? 8 : 4;
}

}  // namespace koopmc::cuda
