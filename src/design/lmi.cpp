// The paper's LMI over O = σP⁻¹ and Y = FO, in coordinates where the Riccati set is the unit ball.
// det(O)^(1/8) is the geometric mean of a triangular factor's diagonal, padded with two ones.
#include "src/design/sdp.hpp"
#include "src/design/terminal.hpp"
#include "src/support/algebra.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::chain;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Where the variables start: O's triangle, Y, the factor's triangle, and a tree of seven means.
constexpr int kShape = 0, kProduct = 21, kFactor = 39, kMeans = 60, kLmiVariables = 67;

MatrixXd lower_triangle(const VectorXd& variables, int first) {
  MatrixXd lower = MatrixXd::Zero(6, 6);
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j <= i; ++j) lower(i, j) = variables[first++];
  }
  return lower;
}

MatrixXd shape_of(const VectorXd& variables) {
  return lower_triangle(variables, kShape).selfadjointView<Eigen::Lower>();
}
MatrixXd product_of(const VectorXd& variables) {
  return variables.segment(kProduct, 18).reshaped(3, 6);
}

MatrixXd bordered(const MatrixXd& first, const MatrixXd& border, const MatrixXd& last) {
  MatrixXd whole(first.rows() + last.rows(), first.rows() + last.rows());
  whole << first, border.transpose(), border, last;
  return whole;
}

MatrixXd scalar_matrix(double value) { return MatrixXd::Constant(1, 1, value); }

void add_volume(std::vector<MatrixInequality>& inequalities) {
  inequalities.emplace_back([](const VectorXd& v) {
    const MatrixXd factor = lower_triangle(v, kFactor);
    return bordered(shape_of(v), factor.transpose(), factor.diagonal().asDiagonal());
  });
  for (Eigen::Index node = 0; node < 7; ++node) {
    inequalities.emplace_back([node](const VectorXd& v) {
      VectorXd tree(15);
      tree << lower_triangle(v, kFactor).diagonal(), 1, 1, v.segment(kMeans, 7);
      return bordered(scalar_matrix(tree[2 * node]), scalar_matrix(tree[8 + node]),
                      scalar_matrix(tree[2 * node + 1]));
    });
  }
}

}  // namespace

TerminalIngredients solve_lmi(const TerminalProblem& problem, double level) {
  const TerminalIngredients riccati = solve_riccati(problem);
  const MatrixXd to_state = MatrixXd(level * riccati.weight.inverse()).llt().matrixL();
  const MatrixXd from_state = to_state.inverse();
  const MatrixXd a = chain(from_state, problem.a, to_state);
  const MatrixXd b = chain(from_state, problem.b) * problem.torque_limit;
  const MatrixXd state_cost = (problem.state_weight / level).cwiseSqrt().asDiagonal() * to_state;
  const MatrixXd input_cost =
      (problem.torque_limit * (problem.input_weight / level).cwiseSqrt()).asDiagonal();

  std::vector<MatrixInequality> inequalities;
  inequalities.emplace_back([&](const VectorXd& v) {
    const MatrixXd shape = shape_of(v);
    MatrixXd border(15, 6);
    border << MatrixXd(chain(a, shape) + chain(b, product_of(v))), chain(state_cost, shape),
        chain(input_cost, product_of(v));
    MatrixXd last = MatrixXd::Identity(15, 15);
    last.topLeftCorner(6, 6) = shape;
    return bordered((1 - problem.kappa) * shape, border, last);
  });
  for (int i = 0; i < 3; ++i) {
    inequalities.emplace_back([i](const VectorXd& v) {
      return bordered(shape_of(v), product_of(v).row(i), scalar_matrix(1));
    });
  }
  for (int i = 0; i < 6; ++i) {
    const MatrixXd row = to_state.row(i) / problem.state_limit[i];
    if (row.norm() < 1) continue;  // no set is larger than the Riccati one
    inequalities.emplace_back([row](const VectorXd& v) {
      return MatrixXd(scalar_matrix(1) - chain(row, shape_of(v), row.transpose()));
    });
  }
  add_volume(inequalities);

  const VectorXd solution = maximise_last(kLmiVariables, inequalities);
  for (const MatrixInequality& inequality : inequalities) {
    MatrixXd slack = inequality(solution);
    slack.diagonal().array() += 1e-9;
    if (!slack.allFinite() || slack.llt().info() != Eigen::Success ||
        !(solution[kLmiVariables - 1] > 1e-6)) {
      reject("the terminal LMI has no usable solution. Lower terminal.sigma or terminal.kappa.");
    }
  }
  const MatrixXd inverse = chain(to_state, shape_of(solution), to_state.transpose()).inverse();
  return {
      level * (inverse + inverse.transpose()) / 2,
      chain(MatrixXd(problem.torque_limit * product_of(solution)), to_state.transpose(), inverse)};
}

}  // namespace koopmc
