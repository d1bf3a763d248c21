// The PAKMPC kernels alone, for ptxas to report on.
#include "kernels/closed_loop.hpp"
#include "kernels/controllers/pakmpc.hpp"
#include "src/backends/cuda/entry_points.cuh"

namespace koopmc {

template <class Scalar>
using Lean = kernels::ClosedLoop<Scalar, typename kernels::Pakmpc<Scalar>::Lean, false>;

auto double_kernels = cuda::Compiler<double>::entry<Lean<double>>();
auto float_kernels = cuda::Compiler<float>::entry<Lean<float>>();

}  // namespace koopmc
