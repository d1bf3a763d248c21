// Quaternion feedback with the terminal gain.
#pragma once

#include "kernels/controllers/hemisphere.hpp"

namespace koopmc::kernels {

template <class Real>
class Pd {
 public:
  KOOPMC_FN Pd(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : constants_(job.constants), hemisphere_(workspace) {}

  template <class Team>
  KOOPMC_FN void reset(Team /*team*/) const {}

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, const Observation<Real>& observation) const {
    const BodyState<Real> body =
        hemisphere_.view(team, observation.measured, observation.step).body;
    const Vec<Real, 6> error = {body.rate[0],     body.rate[1],     body.rate[2],
                                body.attitude[1], body.attitude[2], body.attitude[3]};
    return {times(constants_.gain, error)};
  }

 private:
  const Constants<ScalarOf<Real>>& constants_;
  Hemisphere<Real> hemisphere_;
};

}  // namespace koopmc::kernels
