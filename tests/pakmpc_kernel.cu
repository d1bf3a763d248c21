// The PAKMPC kernels alone, for ptxas to report on.
#include "kernels/builtin_programs.hpp"
#include "src/backends/cuda/entry_points.cuh"

namespace koopmc {

template <class Scalar>
using Pakmpc = BuiltinPrograms::Koopman<Scalar, kernels::QuaternionLifting, false>;

auto double_kernels = cuda::Compiler<double>::entry<Pakmpc<double>>();
auto float_kernels = cuda::Compiler<float>::entry<Pakmpc<float>>();

}  // namespace koopmc
