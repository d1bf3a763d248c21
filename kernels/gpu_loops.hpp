// A control law's kernels for the GPU. Each is one whole loop with the law inlined, since a call
// would cost the registers that the law needs.
#pragma once

#include "kernels/closed_loop.hpp"
#include "kernels/mixed_precision.hpp"

namespace koopmc::kernels {

template <class Real, class LawReal, class Law, class Units>
struct GpuLoops {
  template <Fidelity Level, class Flown = Law>
  using Loop = ClosedLoop<Real, FlownIn<Real, LawReal, Flown>, Level, Units>;
  using Quick = typename TorqueBoxOnly<Law>::Type;
  // Beside a heavy law the plant costs little, so that one does without a basic kernel.
  using Constrained = Loop<is_light(kThreadBytes<Law>) ? Fidelity::basic : Fidelity::nonideal>;
  using Basic =
      std::conditional_t<std::is_same_v<Quick, Law>, Constrained, Loop<Fidelity::basic, Quick>>;

  // In the order of LoopKind.
  using List = ProgramList<Basic, Loop<Fidelity::nonideal>, Loop<Fidelity::equipped>, Constrained>;
};

}  // namespace koopmc::kernels
