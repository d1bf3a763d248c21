// The kernels in which a thread flies a run of the set PROGRAMS in f64, for ptxas to report on.
#include "src/backends/cuda/entry_points.cuh"

namespace koopmc {

using Compiler = cuda::Compiler<PROGRAMS, double>;

auto basic_kernel = Compiler::thread_kernel<0>();
auto equipped_kernel = Compiler::thread_kernel<2>();

}  // namespace koopmc
