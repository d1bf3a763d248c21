// A controller's three programs, so that a job pays only for what it uses.
#pragma once

#include "kernels/closed_loop.hpp"
#include "kernels/equipped_loop.hpp"

namespace koopmc::kernels {

// In the order of LoopKind. The full and the lean one differ only if a built-in controller names a
// Lean self.
template <class Real, class Law, class Lineup>
struct EqualLoops {
  using Full = ClosedLoop<Real, Law, true, Lineup>;
  using List = ProgramList<Full, Full, EquippedLoop<Real, Law, Lineup>>;
};

template <class Real, class Law, class Lineup>
struct Loops : EqualLoops<Real, Law, Lineup> {};

template <class Law>
concept HasLeanSelf = requires {
  typename Law::Lean;
};

template <class Real, HasLeanSelf Law, class Lineup>
struct Loops<Real, Law, Lineup> {
  using List = ProgramList<ClosedLoop<Real, Law, true, Lineup>,
                           ClosedLoop<Real, typename Law::Lean, false, Lineup>,
                           EquippedLoop<Real, Law, Lineup>>;
};

}  // namespace koopmc::kernels
