// The PAKMPC kernels alone, for ptxas to report on.
#include "kernels/controllers/pakmpc.hpp"
#include "kernels/gpu_loops.hpp"
#include "src/backends/cuda/entry_points.cuh"

namespace koopmc {

template <class Scalar>
using Basic =
    typename kernels::GpuLoops<Scalar, kernels::Pakmpc<Scalar>, kernels::BuiltinUnits>::Basic;

auto double_kernels = cuda::Compiler<double>::entry<Basic<double>>();
auto float_kernels = cuda::Compiler<float>::entry<Basic<float>>();

}  // namespace koopmc
