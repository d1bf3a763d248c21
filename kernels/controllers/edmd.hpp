// MPC on a model that is fitted once. Its own shape is that of learned_model.hpp.
#pragma once

#include "kernels/controllers/learned_mpc.hpp"

namespace koopmc::kernels {

template <class Real>
using Edmd = LearnedMpc<Real, false>;

}  // namespace koopmc::kernels
