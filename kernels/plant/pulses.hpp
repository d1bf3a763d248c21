// What both kinds of thrusters share.
#pragma once

#include "kernels/plant/drive.hpp"

namespace koopmc::kernels {

// A substep that is on for its first share f gets a straight line in place of that edge: the mean
// f, tilted by 3f(1 − f). The line has the pulse's impulse and its centre, so the rate and the
// angle that a pulse gives do not depend on the substeps. This is the tilt over the mean.
template <class Real>
KOOPMC_INLINE Real pulse_tilt(Real share) {
  return Real(3) * (Real(1) - share);
}

// A manager's request may be too small for a pulse. What is not fired is added to the next step's,
// for as long as the request lasts.
template <class Real>
class Arrears {
 public:
  KOOPMC_INLINE explicit Arrears(Workspace<Real>& workspace)
      : owed_(workspace.template state_record<Vec3<Real>>()) {}

  // fire(torque) gives the torque of the pulses that it makes of that.
  template <class Fire>
  KOOPMC_INLINE Vec3<Real> settle(const Order<Real>& order, const Vec3<Real>& limits,
                                  Fire fire) const {
    const Vec3<Real>& request = order.requests.thrust;
    const MaskOf<Real> lasts = largest_magnitude(request) > Real(0);
    Vec3<Real> asked = order.share;
    if (any(lasts))
      asked =
          select(lasts, scaled_into(order.step == 0 ? request : request + *owed_, limits), asked);
    const Vec3<Real> fired = fire(asked);
    *owed_ = select(lasts, asked - fired, zeros<3, Real>());
    return fired;
  }

 private:
  Vec3<Real>* owed_;
};

}  // namespace koopmc::kernels
