// MPC on a fitted model whose fit goes on in flight. Its own shape and settings are those of
// learned_layout.hpp and recursive_fit.hpp.
#pragma once

#include "kernels/controllers/learned_mpc.hpp"

namespace koopmc::kernels {

template <class Real>
using Kmae = LearnedMpc<Real, true>;

}  // namespace koopmc::kernels
