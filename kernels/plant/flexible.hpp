// Flexible appendages. A mode of frequency Ω, damping ratio ζ and coupling δ has a deflection η and
// a momentum ψ = η̇ + δ·ω, with  ψ̇ = −2ζΩ η̇ − Ω² η.  It adds δψ to the angular momentum, and −δψ̇ to
// the torque on the hub.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

inline constexpr int kMaxModes = 3;

template <class Real>
class Flexible : public Component<Real>, public role::Appendage {
 public:
  struct Mode {
    Real stiffness;       // Ω², 1/s²
    Real damping;         // 2ζΩ, 1/s
    Vec3<Real> coupling;  // δ, √kg·m
  };
  struct Inputs {
    Vec<Mode, kMaxModes> modes;
    Vec<Real, kMaxModes> speeds;  // η̇ at the start, which a capture gives them
  };
  static constexpr Fidelity kFidelity = Fidelity::nonideal;
  static constexpr int kStates = 2 * kMaxModes;  // η and ψ of each mode

  KOOPMC_INLINE void start(const Inputs& in, const Scenario<Real>& scenario, Real* states) const {
    for (int m = 0; m < kMaxModes; ++m)
      states[2 * m + 1] = dot(in.modes[m].coupling, scenario.initial.rate) + in.speeds[m];
  }

  KOOPMC_INLINE void couple(const Inputs& in, const Instant<Real>& now, const Real* states,
                            Real* rates, Balance<Real>& balance) const {
    KOOPMC_UNROLL
    for (int m = 0; m < kMaxModes; ++m) {
      const Mode& mode = in.modes[m];
      const int at = 2 * m;
      rates[at] = states[at + 1] - dot(mode.coupling, now.body.rate);
      rates[at + 1] = -mode.damping * rates[at] - mode.stiffness * states[at];
      balance.momentum = balance.momentum + states[at + 1] * mode.coupling;
      balance.torque = balance.torque - rates[at + 1] * mode.coupling;
    }
  }
};

}  // namespace koopmc::kernels
