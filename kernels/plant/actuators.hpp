// The actuator of a craft that names none: a pure torque, behind its drive.
#pragma once

#include "kernels/plant/drive.hpp"

namespace koopmc::kernels {

template <class Real>
class Actuators : public Component<Real>, public role::Actuator {
  using Scalar = ScalarOf<Real>;

 public:
  using typename Component<Real>::Inputs;
  static constexpr Fidelity kFidelity = Fidelity::nonideal;

  struct Flight : role::Allocator {
    KOOPMC_INLINE static Vec3<Real> capacity(const Inputs&, const Scenario<Real>& scenario,
                                             int /*step*/) {
      return scenario.axis_limits;
    }
  };

  KOOPMC_FN Actuators(const Job<Scalar>& job, ParameterView<Scalar>, Workspace<Real>& workspace)
      : drive_(job, workspace) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs&) const {
    drive_.reset(team);
  }

  KOOPMC_INLINE void actuate(const Inputs&, const Instant<Real>& now, const Vec3<Real>& command,
                             const Real* /*duties*/, Effort<Real>& effort) const {
    effort.torque = effort.torque + drive_.delivered(now, drive_.delayed(now, command));
  }

 private:
  Drive<Real> drive_;
};

}  // namespace koopmc::kernels
