// Rotations and inertia tensors, by Eigen.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::plant {

// Scales the second moments of mass along the body axes, which leaves any body a body.
kernels::Mat3<double> stretched(const kernels::Mat3<double>& inertia,
                                const kernels::Vec3<double>& scale);
// With R the rotation by that vector: R J Rᵀ, and R diag(scale).
kernels::Mat3<double> turned(const kernels::Mat3<double>& inertia,
                             const kernels::Vec3<double>& rotation);
kernels::Mat3<double> turned_axes(const kernels::Vec3<double>& scale,
                                  const kernels::Vec3<double>& rotation);

// Of a symmetric matrix, from the least.
kernels::Vec3<double> eigenvalues(const kernels::Mat3<double>& matrix);

}  // namespace koopmc::plant
