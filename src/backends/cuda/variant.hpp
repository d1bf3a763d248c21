#pragma once

#include <cstddef>

#include "kernels/job.hpp"

namespace koopmc {

// One variant's share of a launch: the blocks of one blockIdx.y. Buffers are [run][field].
template <class Scalar>
struct CudaVariant {
  kernels::Jobs<Scalar> job;
  kernels::BufferSizes sizes;
  kernels::RunBuffers<Scalar> buffers;
  std::size_t first;  // of its Scalars in the kernel's memory; a multiple of 32
  int stride;         // the Scalars there for each run, which begin with its state
  int runs;
};

}  // namespace koopmc
