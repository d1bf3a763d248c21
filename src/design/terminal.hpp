// The terminal weight, gain and set, designed on the error state ξ = [ω; q_v] at the goal.
#pragma once

#include <Eigen/Core>

#include "src/model/controller.hpp"

namespace koopmc {

struct TerminalProblem {
  Eigen::MatrixXd a;
  Eigen::MatrixXd b;
  Eigen::VectorXd state_weight;
  Eigen::VectorXd input_weight;
  double kappa = 0;
  double torque_limit = 0;
  Eigen::VectorXd state_limit;  // on each |ξ_i|
};

struct TerminalIngredients {
  Eigen::MatrixXd weight;  // P
  Eigen::MatrixXd gain;    // F

  // The largest σ for which ξᵀPξ ≤ σ keeps each |F_i ξ| below 1, and each |ξ_i| below its limit.
  double level_per_torque() const;
  double level_within(const Eigen::VectorXd& state_limit) const;
};

TerminalProblem terminal_problem(const ControllerSettings& settings);
TerminalIngredients solve_riccati(const TerminalProblem& problem);
// The largest set ξᵀPξ ≤ level that meets the decrease condition and the limits.
TerminalIngredients solve_lmi(const TerminalProblem& problem, double level);

}  // namespace koopmc
