// The hub's inertia changes at the start of a control step. The angular momentum stays, so the rate
// jumps.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class InertiaStep : public Component<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real step;
    Mat3<Real> inertia;  // from then on, like Scenario::inertia
    Mat3<Real> inverse;
  };
  static constexpr bool kHarsh = true;

  KOOPMC_FN InertiaStep(const Job<Scalar>&, Own<Scalar>, Workspace<Real>&) {}

  KOOPMC_INLINE void couple(const Inputs& in, const Instant<Real>& now, const Real*, Real*,
                            Balance<Real>& balance) const {
    balance.momentum = select(changed(in, now), times(in.inertia, now.body.rate), balance.momentum);
  }

  KOOPMC_INLINE void respond(const Inputs& in, const Instant<Real>& now, const Vec3<Real>& net,
                             Vec3<Real>& acceleration) const {
    acceleration = select(changed(in, now), times(in.inverse, net), acceleration);
  }

  KOOPMC_INLINE void end_step(const Inputs& in, const Scenario<Real>& scenario, int step,
                              BodyState<Real>& body) const {
    const Vec3<Real> jumped = times(in.inverse, times(scenario.inertia, body.rate));
    body.rate = select(in.step == Real(Scalar(step + 1)), jumped, body.rate);
  }

 private:
  KOOPMC_INLINE static MaskOf<Real> changed(const Inputs& in, const Instant<Real>& now) {
    return Real(Scalar(now.step)) >= in.step;
  }
};

}  // namespace koopmc::kernels
