// How far q_v passes the last goal, along the direction that it came from.
#pragma once

#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

template <class Real>
struct Overshoot : Metric {
  Vec3<Real> approach;  // q_v when it first fell below half of its initial length
  Real approach_length;
  Real furthest;  // times that length

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    if (now.telemetry != nullptr) {
      const MaskOf<Real> anew = now.telemetry->new_goal > Real(0);
      approach = select(anew, zeros<3, Real>(), approach);
      approach_length = select(anew, Real(0), approach_length);
      furthest = select(anew, Real(0), furthest);
    }
    const MaskOf<Real> halved =
        approach_length == Real(0) && now.distance < Real(0.5) * now.initial_distance;
    approach = select(halved, now.offset, approach);
    approach_length = select(halved, now.distance, approach_length);
    furthest = max(furthest, -dot(approach, now.offset));
  }
  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* value) const {
    const Real reach = approach_length * end.initial_distance;
    *value = select(reach > Real(0), abs(furthest) / reach, Real(0));
  }
};

}  // namespace koopmc::kernels
