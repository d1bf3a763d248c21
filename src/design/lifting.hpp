// The liftings of kernels/models/learned_lifting.hpp, plainly, in a controller's own units.
#pragma once

#include "kernels/models/learned_layout.hpp"
#include "src/design/training_set.hpp"
#include "src/support/algebra.hpp"

namespace koopmc {

inline constexpr kernels::BodyState<double> kAtTheGoal = {{1, 0, 0, 0}, {0, 0, 0}};

struct Lifting {
  algebra::Vector operator()(const kernels::BodyState<double>& body) const;
  // [ω; q] − origin · goal
  algebra::Vector outputs(const kernels::BodyState<double>& body) const;
  // The same with the rates times rate_factor.
  algebra::Vector scaled(const kernels::BodyState<double>& body) const;
  // Each state here, over that state of the same lifting in SI units. `time` is the own unit, in s.
  algebra::Vector factors_from_si(double time) const;

  Eigen::Index size() const { return parameters.cols(); }
  Eigen::Index features() const { return size() - kernels::kOutputs; }

  kernels::LiftingKind kind;
  algebra::Matrix parameters;  // 8 by size(), as the table has them
  double rate_factor = 1;
  double origin = 0;
  graph::Call function = {};
};

Lifting polynomial_lifting(int degree);
// These two take a column for each feature: its centre, or its frequencies and then its phase.
Lifting radial_lifting(const algebra::Matrix& centres, double rate_factor, double origin);
Lifting fourier_lifting(const algebra::Matrix& waves, double rate_factor);
Lifting traced_lifting(graph::Call function, double time);

// A fixed spread of states, with rates up to `rate` on each axis.
std::vector<kernels::BodyState<double>> probe_states(int count, double rate);

}  // namespace koopmc
