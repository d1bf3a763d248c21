// The model of kernels/models/learned_layout.hpp as matrices, in a controller's own units.
#pragma once

#include <complex>

#include "src/design/lifting.hpp"

namespace koopmc {

struct LiftedModel {
  // B + [N₁z N₂z N₃z]
  algebra::Matrix input_matrix(const algebra::Vector& z) const;
  // Of A, the largest first.
  std::vector<std::complex<double>> eigenvalues() const;

  Lifting lifting;
  algebra::Matrix a = {};
  algebra::Matrix b = {};
  algebra::Matrix couplings = {};  // [N₁; N₂; N₃], or empty
  algebra::Matrix c = {};
  kernels::Mat3<double> gyroscopic_inertia = {};  // J
  algebra::Matrix covariance_root = {};           // empty unless the fit goes on in flight
};

// It ends with its shape, so that a cache keeps both.
std::vector<double> table_of(const LiftedModel& model, int horizon);
kernels::LearnedShape shape_of(const ConstantTable& table);
LiftedModel model_in(const ConstantTable& table, graph::Call lifting);

// The largest modulus of a mode that no torque reaches, whatever the state. Zero if there is none.
double largest_unreachable_mode(const LiftedModel& model);

}  // namespace koopmc
