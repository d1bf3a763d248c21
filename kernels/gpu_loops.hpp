// A control law's kernels for the GPU. Each is one whole loop with the law inlined, since a call
// would cost the registers that the law needs.
#pragma once

#include "kernels/closed_loop.hpp"

namespace koopmc::kernels {

template <class Real, class Law, class Units>
struct GpuLoops {
  using Quick = typename TorqueBoxOnly<Law>::Type;
  // Beside a heavy law the plant costs little, so that one does without a basic kernel.
  using Constrained =
      ClosedLoop<Real, Law, is_light(kThreadBytes<Law>) ? Fidelity::basic : Fidelity::nonideal,
                 Units>;
  using Basic = std::conditional_t<std::is_same_v<Quick, Law>, Constrained,
                                   ClosedLoop<Real, Quick, Fidelity::basic, Units>>;

  // In the order of LoopKind.
  using List = ProgramList<Basic, ClosedLoop<Real, Law, Fidelity::nonideal, Units>,
                           ClosedLoop<Real, Law, Fidelity::equipped, Units>, Constrained>;
};

}  // namespace koopmc::kernels
