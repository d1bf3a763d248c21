// Drives s = ω + slope · q_v to zero, with a boundary layer against chattering.
#pragma once

#include "kernels/controllers/controller.hpp"

template <class Real>
class SlidingMode {
  using Scalar = koopmc::kernels::ScalarOf<Real>;

 public:
  // The YAML keys: name, default, lowest and highest value.
  static constexpr koopmc::kernels::Parameter kParameters[] = {{"slope", 0.25, 0, 100},
                                                               {"boundary", 0.01, 1e-9, 10}};

  KOOPMC_FN SlidingMode(const koopmc::kernels::Job<Scalar>& job,
                        koopmc::kernels::Workspace<Real>& /*workspace*/)
      : slope_(job.constants.parameters[0]), boundary_(job.constants.parameters[1]) {}

  template <class Team>
  KOOPMC_FN void reset(Team /*team*/) const {}

  // The closed loop clamps the torque to the limit.
  template <class Team>
  KOOPMC_FN koopmc::kernels::Command<Real> step(
      Team /*team*/, const koopmc::kernels::Observation<Real>& seen) const {
    const auto surface = seen.measured.rate + Real(slope_) * short_error(seen.measured.attitude);
    return {(-seen.torque_limit / Real(boundary_)) * surface};
  }

 private:
  Scalar slope_;
  Scalar boundary_;
};
