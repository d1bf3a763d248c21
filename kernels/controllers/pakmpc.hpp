// The paper's controller: MPC on the quaternion's Koopman model, with B adapted online. Its own
// shape and settings are those of delta_b.hpp.
#pragma once

#include "kernels/controllers/koopman_mpc.hpp"

namespace koopmc::kernels {

template <class Real>
struct Pakmpc : KoopmanMpc<Real, QuaternionLifting, true, DeltaB<Real>> {
  using Lean = KoopmanMpc<Real, QuaternionLifting, false, DeltaB<Real>>;

  KOOPMC_FN Pakmpc(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Pakmpc::KoopmanMpc(job, workspace) {}
};

}  // namespace koopmc::kernels
