// Compiles a set of programs as CUDA kernels.
#pragma once

#include <tuple>
#include <utility>

#include "src/backends/cuda/kernels.cuh"
#include "src/backends/program.hpp"

namespace koopmc::cuda {

template <class... Programs>
std::tuple<Programs...>* as_tuple(kernels::ProgramList<Programs...>);

// In is double, float or Mixed.
template <class Set, class In>
struct Compiler {
  using Scalar = kernels::ScalarOf<In>;
  using LawScalar = std::conditional_t<std::is_same_v<In, Mixed>, float, In>;
  template <class Real, class LawReal>
  using Programs =
      std::remove_pointer_t<decltype(as_tuple(typename Set::template List<Real, LawReal>{}))>;
  template <int Index, class Real = Scalar, class LawReal = LawScalar>
  using Program = std::tuple_element_t<Index, Programs<Real, LawReal>>;
  static constexpr int kPrograms = std::tuple_size_v<Programs<Scalar, LawScalar>>;

  template <int Index>
  static CudaKernel<Scalar> warp_kernel() {
    return {kernels::buffer_sizes<Program<Index>, Scalar, kernels::Owner::warp>,
            run_by_warps<Program<Index>, Scalar>, 0, sizeof(LawScalar)};
  }

  template <int Index, int Bytes = kernels::kThreadBytes<Program<Index>>>
  static CudaKernel<Scalar> thread_kernel() {
    if constexpr (Bytes == 0) {
      return {};
    } else {
      return {kernels::buffer_sizes<Program<Index>, Scalar>, thread_code<Index, Bytes>(), Bytes,
              sizeof(LawScalar)};
    }
  }

  template <int Index, int Bytes>
  static auto thread_code() {
    if constexpr (kernels::is_interleaved(Bytes)) {
      using Flown = Program<Index, kernels::Interleaved<Scalar>, kernels::Interleaved<LawScalar>>;
      return run_interleaved<Flown, Scalar, LawScalar>;
    } else {
      return run_by_threads<Program<Index>, Scalar, LawScalar, Bytes / int{sizeof(Scalar)}>;
    }
  }

  template <int... Indices>
  static CudaEntry<Scalar> entry(int index, std::integer_sequence<int, Indices...> /*all*/) {
    const CudaEntry<Scalar> entries[] = {{thread_kernel<Indices>(), warp_kernel<Indices>()}...};
    return entries[index];
  }
};

template <class Set, class In>
CudaEntry<kernels::ScalarOf<In>> compile(int index) {
  using Of = Compiler<Set, In>;
  return Of::entry(index, std::make_integer_sequence<int, Of::kPrograms>{});
}

}  // namespace koopmc::cuda
