// QPs with a known solution, and their way through the solver stages.
#pragma once

#include <Eigen/Dense>
#include <random>

#include "kernels/qp/status.hpp"
#include "kernels/qp_stages.hpp"
#include "tests/unit/fixtures.hpp"

namespace koopmc::test {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Constraints are the variables' bounds, then the rows.
struct Problem {
  MatrixXd hessian;
  VectorXd linear;
  MatrixXd rows;
  VectorXd lower;
  VectorXd upper;
  VectorXd hint;
  VectorXd solution;

  MatrixXd normals() const {
    MatrixXd all(lower.size(), linear.size());
    all << MatrixXd::Identity(linear.size(), linear.size()), rows;
    return all;
  }
  double cost(const VectorXd& x) const { return 0.5 * x.dot(hessian * x) + linear.dot(x); }
};

struct Answer {
  kernels::QpStatus status;
  double iterations;
  VectorXd x;
  VectorXd multipliers;
};

// With `degenerate`: zero multipliers on active constraints, equal bounds, and rows that are zero,
// repeated or sums of others. Warm starts are random.
inline Problem generate(unsigned seed, int size, int rows, double condition, bool degenerate) {
  std::mt19937 random(seed);
  const auto uniform = [&] { return std::uniform_real_distribution<double>(-1, 1)(random); };
  const auto pick = [&](int count) { return static_cast<int>(random() % count); };
  const MatrixXd basis = MatrixXd::NullaryExpr(size, size, uniform).householderQr().householderQ();
  const VectorXd spectrum = VectorXd::LinSpaced(size, 0, std::log(condition)).array().exp();
  Problem problem = {basis * spectrum.asDiagonal() * basis.transpose(),
                     VectorXd(size),
                     MatrixXd::NullaryExpr(rows, size, uniform),
                     VectorXd(size + rows),
                     VectorXd(size + rows),
                     VectorXd(size + rows),
                     VectorXd::NullaryExpr(size, uniform)};
  problem.hessian = MatrixXd(problem.hessian.selfadjointView<Eigen::Lower>());
  for (int r = 1; degenerate && r < rows; ++r) {
    const int kind = pick(6);
    if (kind == 0) problem.rows.row(r).setZero();
    if (kind == 1) problem.rows.row(r) = problem.rows.row(pick(r));
    if (kind == 2) problem.rows.row(r) = problem.rows.row(pick(r)) - 2 * problem.rows.row(r - 1);
  }
  const VectorXd values = problem.normals() * problem.solution;
  VectorXd multipliers = VectorXd::Zero(size + rows);
  for (int k = 0, active = 0; k < size + rows; ++k) {
    const int side = pick(rows > 0 ? 5 : 3) - 1;
    problem.lower[k] = pick(5) == 0 ? -HUGE_VAL : values[k] - 1.1 - uniform();
    problem.upper[k] = pick(5) == 0 ? HUGE_VAL : values[k] + 1.1 + uniform();
    problem.hint[k] = pick(3) - 1;
    if (std::abs(side) != 1 || (!degenerate && active++ >= size)) continue;
    (side < 0 ? problem.lower : problem.upper)[k] = values[k];
    multipliers[k] = degenerate && pick(3) == 0 ? 0 : side * (1.1 + uniform());
    if (degenerate && pick(5) == 0) problem.lower[k] = problem.upper[k] = values[k];
  }
  problem.linear =
      -problem.hessian * problem.solution - problem.normals().transpose() * multipliers;
  return problem;
}

// All must have the same size.
inline std::vector<Answer> solve_all(Worker& worker, StageProgram solver,
                                     const std::vector<Problem>& problems) {
  const auto size = static_cast<int>(problems[0].linear.size());
  const auto rows = static_cast<int>(problems[0].rows.rows());
  Task task;
  task.program = stage_program(solver);
  task.job.simulation.steps = 1;
  put(kernels::QpShape{size, rows}, task.job.own.shapes);
  Batch batch;
  for (const Problem& problem : problems) {
    std::vector<double>& flat = batch.inputs;
    batch.runs.push_back(0);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) flat.push_back(problem.hessian(i, j));
    }
    flat.insert(flat.end(), problem.linear.begin(), problem.linear.end());
    for (int k = 0; k < size + rows; ++k)
      flat.insert(flat.end(), {problem.lower[k], problem.upper[k], problem.hint[k]});
    const MatrixXd by_rows = problem.rows.transpose();
    flat.insert(flat.end(), by_rows.data(), by_rows.data() + by_rows.size());
  }
  const std::vector<double> outputs = worker.run(task, batch, Extras::none).outputs;
  const auto width = static_cast<Eigen::Index>(outputs.size() / problems.size());
  std::vector<Answer> answers;
  for (const double* at = outputs.data(); answers.size() < problems.size(); at += width) {
    const Eigen::Map<const VectorXd> one(at, width);
    answers.push_back({static_cast<kernels::QpStatus>(one[0]), one[1], one.segment(2, size),
                       one.tail(width - 2 - size)});
  }
  return answers;
}

// The largest of the residuals of stationarity, feasibility and complementarity, each relative to
// the terms that make it up.
inline double optimality_residual(const Problem& problem, const Answer& answer) {
  const MatrixXd normals = problem.normals();
  const VectorXd gradient = problem.hessian * answer.x + problem.linear;
  const VectorXd y = answer.multipliers.size() > 0 ? answer.multipliers : VectorXd(-gradient);
  const double force =
      (problem.hessian.cwiseAbs() * answer.x.cwiseAbs() + problem.linear.cwiseAbs()).maxCoeff() +
      1e-300;
  double worst = (gradient + normals.transpose() * y).cwiseAbs().maxCoeff() / force;
  const VectorXd values = normals * answer.x;
  for (Eigen::Index k = 0; k < values.size(); ++k) {
    const double length = normals.row(k).cwiseAbs().sum();
    const double scale = 1 + length * answer.x.cwiseAbs().maxCoeff();
    const double slack = y[k] < 0 ? values[k] - problem.lower[k] : problem.upper[k] - values[k];
    worst = std::max({worst, (problem.lower[k] - values[k]) / scale,
                      (values[k] - problem.upper[k]) / scale,
                      std::min(std::abs(y[k]) * length / force, std::abs(slack) / scale)});
  }
  return answer.x.allFinite() && y.allFinite() ? worst : HUGE_VAL;
}

}  // namespace koopmc::test
