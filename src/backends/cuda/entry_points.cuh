// Compiles a set of programs as CUDA kernels.
#pragma once

#include "src/backends/cuda/kernels.cuh"
#include "src/backends/program.hpp"

namespace koopmc::cuda {

// In is double, float or Mixed.
template <class In>
struct Compiler {
  using Scalar = kernels::ScalarOf<In>;
  using LawScalar = std::conditional_t<std::is_same_v<In, Mixed>, float, In>;
  using Entry = CudaEntry<Scalar>;
  template <class Set>
  using List = typename Set::template List<Scalar, LawScalar>;

  template <class Program>
  static CudaKernel<Scalar> warp_kernel() {
    return {kernels::buffer_sizes<Program, Scalar, kernels::Owner::warp>,
            run_by_warps<Program, Scalar>, 0, sizeof(LawScalar)};
  }

  template <class Program, int Bytes = kernels::kThreadBytes<Program>>
  static CudaKernel<Scalar> thread_kernel() {
    if constexpr (Bytes == 0) {
      return {};
    } else {
      return {kernels::buffer_sizes<Program, Scalar>,
              run_by_threads<Program, Scalar, LawScalar, Bytes / int{sizeof(Scalar)}>, Bytes,
              sizeof(LawScalar)};
    }
  }

  template <class Program>
  static Entry entry() {
    return {thread_kernel<Program>(), warp_kernel<Program>()};
  }
};

template <class Set, class In>
CudaEntry<kernels::ScalarOf<In>> compile(int index) {
  return Compiler<In>::template List<Set>::template entry<Compiler<In>>(index);
}

}  // namespace koopmc::cuda
