// The hub's inertia changes at the start of a control step. The angular momentum stays, so the rate
// jumps.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class InertiaStep : public Component<Real>, public role::Event {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real step;
    Mat3<Real> inertia;  // from then on, like Scenario::inertia
    Mat3<Real> inverse;
  };
  static constexpr Fidelity kFidelity = Fidelity::nonideal;

  KOOPMC_INLINE void occur(const Inputs& in, int step, Hub<Real>& hub,
                           BodyState<Real>& body) const {
    const MaskOf<Real> due = in.step == Real(Scalar(step));
    if (!any(due)) return;
    if (step > 0)
      body.rate = select(due, times(in.inverse, times(hub.inertia, body.rate)), body.rate);
    for (int row = 0; row < 3; ++row) {
      hub.inertia[row] = select(due, in.inertia[row], hub.inertia[row]);
      hub.inverse[row] = select(due, in.inverse[row], hub.inverse[row]);
    }
  }
};

}  // namespace koopmc::kernels
