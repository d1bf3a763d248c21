// The International Geomagnetic Reference Field.
#pragma once

#include <span>

#include "kernels/plant/geomagnetic_field.hpp"

namespace koopmc::plant::igrf {

inline constexpr int kDegree = 13;
inline constexpr double kFirstYear = 1980;  // beyond these it is extrapolated
inline constexpr double kLastYear = 2030;

// Up to that degree, in T, for a sphere of that radius in m.
void harmonics(double year, double radius, int degree, std::span<kernels::Harmonic<double>> to);

}  // namespace koopmc::plant::igrf
