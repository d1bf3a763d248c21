// What a user's torque is: a class template over Real, with
//
//   static torque(parameters, situation)   the torque on the body, in N·m and body axes;
//   kParameters                            optional: its YAML keys, which may be dispersed.
#pragma once

#include "kernels/core/trig.hpp"
#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

// In SI units, whatever units the controller is flown in.
template <class Real>
struct Situation {
  Real time;
  BodyState<Real> body;                           // the true one
  Mat3<Real> inertia;                             // of the hub, at the start of the run
  Ambience<Real> ambience = no_ambience<Real>();  // in body axes
};

template <class Real>
KOOPMC_INLINE Situation<Real> situation_in_si(const Constants<ScalarOf<Real>>& constants,
                                              ScalarOf<Real> time, const BodyState<Real>& body,
                                              const Mat3<Real>& inertia,
                                              const Ambience<Real>* ambience = nullptr) {
  const Real inertia_unit = constants.torque_unit / (constants.rate_unit * constants.rate_unit);
  return {time / constants.rate_unit,
          {body.attitude, Real(constants.rate_unit) * body.rate},
          make_vec<3>([&](int row) { return inertia_unit * inertia[row]; }),
          ambience_at(ambience)};
}

template <class Real, class Law>
class UserTorque : public Component<Real>, public role::Load {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real parameters[kParameterCount<Law> + 1];  // one to spare, since there may be none
  };

  KOOPMC_FN UserTorque(const Job<Scalar>& job, ParameterView<Scalar>, Workspace<Real>&)
      : job_(job) {}

  KOOPMC_INLINE Vec3<Real> torque(const Inputs& in, const Instant<Real>& now) const {
    const Situation<Real> situation = situation_in_si(
        job_.constants, time_at(job_, now.step, now.substep, now.half_steps), now.body,
        now.scenario.inertia, now.felt != nullptr ? &now.felt->ambience : nullptr);
    return Real(1 / job_.constants.torque_unit) * Law::torque(in.parameters, situation);
  }

 private:
  const Job<Scalar>& job_;
};

}  // namespace koopmc::kernels
