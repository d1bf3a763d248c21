// MPC on a model that is fitted once, or imported. Its own shape is that of learned_layout.hpp, and
// its settings are those of delta_b.hpp.
#pragma once

#include "kernels/controllers/learned_mpc.hpp"

namespace koopmc::kernels {

template <class Real>
using Edmd = LearnedMpc<Real, false>;

}  // namespace koopmc::kernels
