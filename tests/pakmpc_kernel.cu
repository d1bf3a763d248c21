// The PAKMPC kernel alone, for ptxas to report on.
#include "kernels/builtin_programs.hpp"
#include "src/backends/cuda/entry_points.cuh"

namespace koopmc {

template <class Scalar>
using Pakmpc = BuiltinPrograms::Koopman<Scalar, kernels::QuaternionLifting, false>;

auto* double_kernel = cuda::run_program<Pakmpc<double>, double>;
auto* float_kernel = cuda::run_program<Pakmpc<float>, float>;

}  // namespace koopmc
