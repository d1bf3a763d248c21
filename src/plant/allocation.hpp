// How a torque on the body is shared among wheels, whose unit axes are the columns of G. A wheel
// that takes no part has the axis zero.
#pragma once

#include <vector>

#include "kernels/core/small.hpp"

namespace koopmc::plant {

using Vectors = std::vector<kernels::Vec3<double>>;  // one for each wheel

bool spans_three_axes(const Vectors& axes);
// The rows of G⁺.
Vectors pseudo_inverse(const Vectors& axes);
// The half-widths of the box of largest volume in which no torque asks more of a wheel than its
// limit.
kernels::Vec3<double> largest_box(const Vectors& shares, const std::vector<double>& limits);
// For each axis, the most that the largest box of any three or more of the wheels gives. So a wheel
// that is added lowers no limit, as it would in the box of G⁺ if it were weak.
kernels::Vec3<double> torque_limits(const Vectors& axes, const std::vector<double>& limits);
// The length of the largest momentum that they can hold, in their best direction.
double largest_momentum(const Vectors& axes, const std::vector<double>& limits);

}  // namespace koopmc::plant
