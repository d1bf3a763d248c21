// The paper's controller: MPC on the quaternion's Koopman model, with B adapted online. Its own
// shape and settings are those of delta_b.hpp.
#pragma once

#include "kernels/controllers/koopman_mpc.hpp"

namespace koopmc::kernels {

template <class Real, bool Constrained>
using AdaptiveMpc = KoopmanMpc<Real, QuaternionLifting, Constrained, DeltaB<Real>>;

template <class Real>
struct Pakmpc : AdaptiveMpc<Real, true>, ReleasedLean<AdaptiveMpc<Real, false>> {
  KOOPMC_FN Pakmpc(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Pakmpc::KoopmanMpc(job, workspace) {}
};

template <class Real>
struct TorqueBoxOnly<Pakmpc<Real>> {
  using Type = AdaptiveMpc<Real, false>;
};

}  // namespace koopmc::kernels
