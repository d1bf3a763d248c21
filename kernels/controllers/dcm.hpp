// MPC on the Koopman model of the direction cosine matrix.
#pragma once

#include "kernels/controllers/koopman_mpc.hpp"

namespace koopmc::kernels {

template <class Real>
using Dcm = KoopmanMpc<Real, DcmLifting, true>;

}  // namespace koopmc::kernels
