// The state as the reference holds it. Quaternions are scalar first.
#pragma once

#include "src/support/algebra.hpp"

namespace koopmc::reference {

using namespace algebra;
using algebra::to_eigen;

struct State {
  Vector4d attitude;
  Vector3d rate;
};

inline State to_eigen(const kernels::BodyState<double>& body) {
  return {to_eigen(body.attitude), to_eigen(body.rate)};
}

inline kernels::BodyState<double> to_record(const State& state) {
  return {kernels::load<4, double>(state.attitude.data()),
          kernels::load<3, double>(state.rate.data())};
}

// The rotation from a to b, in a's axes.
inline Vector4d relative(const Vector4d& a, const Vector4d& b) {
  return left_product(a).transpose() * b;
}

// y = [ω; q] − goal
inline Vector output_of(const State& state) {
  Vector y(7);
  y << state.rate, state.attitude - Vector4d::UnitX();
  return y;
}

inline double sign(double value) { return value > 0 ? 1 : (value < 0 ? -1 : 0); }

}  // namespace koopmc::reference
