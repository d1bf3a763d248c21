#include "src/design/terminal.hpp"

#include "src/support/algebra.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

using algebra::chain;
using Eigen::MatrixXd;

double TerminalIngredients::level_per_torque() const {
  return 1 / chain(gain, MatrixXd(weight.inverse()), gain.transpose()).diagonal().maxCoeff();
}

double TerminalIngredients::level_within(const Eigen::VectorXd& state_limit) const {
  return (state_limit.array().square() / weight.inverse().diagonal().array()).minCoeff();
}

TerminalProblem terminal_problem(const ControllerSettings& settings) {
  using algebra::to_eigen;
  const kernels::Constants<double>& constants = settings.constants;
  const double step = constants.step;
  const Eigen::Matrix3d mobility = to_eigen(constants.inertia).inverse();
  MatrixXd a = MatrixXd::Identity(6, 6);
  a.diagonal(-3).setConstant(step / 2);
  MatrixXd b(6, 3);
  b << step * mobility, step * step / 4 * mobility;
  Eigen::VectorXd limits(6);
  limits << to_eigen(constants.rate_limit), 1, 1, 1;
  return {a,
          b,
          to_eigen(constants.state_weight)(algebra::kErrorRows),
          to_eigen(constants.input_weight),
          settings.terminal.kappa,
          settings.torque_limit,
          limits};
}

// The structure-preserving doubling algorithm: pass k sums 2ᵏ steps of the recursion.
TerminalIngredients solve_riccati(const TerminalProblem& problem) {
  const double keep = 1 - problem.kappa;
  MatrixXd a = problem.a / std::sqrt(keep);
  MatrixXd g =
      chain(problem.b, problem.input_weight.cwiseInverse().asDiagonal(), problem.b.transpose());
  MatrixXd p = (problem.state_weight / keep).asDiagonal();
  for (int pass = 0; pass < 100 && a.norm() > 1e-30; ++pass) {
    const MatrixXd inverse = MatrixXd(MatrixXd::Identity(6, 6) + chain(g, p)).inverse();
    p += chain(a.transpose(), p, inverse, a);
    g += chain(a, inverse, g, a.transpose());
    a = chain(a, inverse, a);
  }
  p = ((p + p.transpose()) / 2).eval();
  if (!(a.norm() <= 1e-30) || !p.allFinite()) {
    reject(
        "the Riccati equation has no solution in double precision. Bring the weights nearer to "
        "each other.");
  }
  const MatrixXd curvature =
      chain(problem.b.transpose(), p, problem.b) + MatrixXd(problem.input_weight.asDiagonal());
  return {p, -chain(MatrixXd(curvature.inverse()), problem.b.transpose(), p, problem.a)};
}

}  // namespace koopmc
