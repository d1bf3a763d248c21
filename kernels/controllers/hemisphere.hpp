#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

// Chooses between q and −q, so that a tumbling body is turned the short way round. The hysteresis
// keeps noise from flipping the choice back and forth at a half turn.
template <class Real>
class Hemisphere {
  static constexpr double kHysteresis = 0.1;

 public:
  struct View {
    BodyState<Real> body;
    MaskOf<Real> flipped;  // at this step
  };

  KOOPMC_FN explicit Hemisphere(Workspace<Real>& workspace) : sign_(workspace.state(1)) {}

  template <class Team>
  KOOPMC_INLINE View view(Team team, const BodyState<Real>& measured, int step) const {
    const Real before = step == 0 ? nonzero_sign(measured.attitude[0]) : *sign_;
    const MaskOf<Real> flipped = before * measured.attitude[0] < Real(-kHysteresis);
    const Real now = select(flipped, -before, before);
    team.sync();
    team.single([&] { *sign_ = now; });
    return {{now * measured.attitude, measured.rate}, flipped};
  }

 private:
  Real* sign_;
};

}  // namespace koopmc::kernels
