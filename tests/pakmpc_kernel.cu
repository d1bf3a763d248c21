// The PAKMPC kernels alone, for ptxas to report on.
#include "kernels/controllers/pakmpc.hpp"
#include "kernels/gpu_loops.hpp"
#include "src/backends/cuda/entry_points.cuh"

namespace koopmc {

struct Basic {
  template <class Real, class LawReal>
  using List =
      kernels::ProgramList<typename kernels::GpuLoops<Real, LawReal, kernels::Pakmpc<LawReal>,
                                                      kernels::BuiltinUnits>::Basic>;
};

auto double_kernels = cuda::compile<Basic, double>(0);
auto float_kernels = cuda::compile<Basic, float>(0);

}  // namespace koopmc
