#include "src/reference/planner.hpp"

namespace koopmc::reference {

Prediction predict(const LinearModel& model, const Vector& lifted, const Vector& direction,
                   int horizon) {
  const Eigen::Index n = horizon;
  Prediction prediction = {Vector(7 * (n + 1)), Matrix::Zero(7 * (n + 1), 3 * n + 1)};
  Matrix power = model.c;  // C Aⁱ
  for (Eigen::Index i = 0; i <= n; ++i) {
    prediction.free.segment<7>(7 * i) = power * lifted + model.offset;
    prediction.gain.block<7, 1>(7 * i, 3 * n) = power * direction;
    const Matrix response = power * model.b;
    for (Eigen::Index j = 0; i + j < n; ++j)
      prediction.gain.block<7, 3>(7 * (i + j + 1), 3 * j) = response;
    power = chain(power, model.a);
  }
  return prediction;
}

Qp condense(const kernels::Constants<double>& constants, const Prediction& prediction,
            const Matrix& terminal) {
  const Eigen::Index horizon = prediction.gain.cols() / 3;
  Matrix weighted =
      to_eigen(constants.state_weight).replicate(horizon + 1, 1).asDiagonal() * prediction.gain;
  weighted.bottomRows(7) = chain(terminal, Matrix(prediction.gain.bottomRows(7)));
  Qp qp;
  qp.hessian = prediction.gain.transpose() * weighted;
  qp.hessian.diagonal().head(3 * horizon) += to_eigen(constants.input_weight).replicate(horizon, 1);
  qp.hessian(3 * horizon, 3 * horizon) += constants.interpolation_weight;
  qp.linear = weighted.transpose() * prediction.free;
  return qp;
}

double terminal_level(const kernels::Constants<double>& constants, double torque_limit) {
  return std::min(constants.level_cap, constants.level_per_torque * torque_limit * torque_limit);
}

double terminal_value(const Matrix& terminal, Vector output) {
  output[3] = 0;
  return output.dot(terminal * output);
}

Decision Planner::plan(const Prediction& prediction, const Matrix& terminal,
                       const Vector3d& feedforward, const Limits& limits, double error_length) {
  const int horizon = job_.controller.horizon;
  lower_.resize(side_.size());
  upper_.resize(side_.size());
  lower_ << (limits.least - feedforward).replicate(horizon, 1), 0;
  upper_ << (limits.most - feedforward).replicate(horizon, 1),
      job_.controller.interpolate ? error_length : 0;
  Decision decision;
  // A multiplier on the terminal constraint scales the terminal cost.
  const auto reaches_set = [&](double emphasis) {
    optimise(prediction, emphasis * terminal, decision);
    const Vector last = prediction.free.tail(7) + prediction.gain.bottomRows(7) * solution_;
    return terminal_value(terminal, last) <= terminal_level(job_.constants, limits.smallest);
  };
  if (!reaches_set(1) && job_.controller.enforce_terminal_set) {
    double low = 1;
    double high = 1e4;
    decision.terminal_set_missed = !reaches_set(high);
    while (!decision.terminal_set_missed && high > low * (1 + 1e-12)) {
      const double middle = std::sqrt(low * high);
      (reaches_set(middle) ? high : low) = middle;
    }
    reaches_set(decision.terminal_set_missed ? 1 : high);
  }
  decision.torque = solution_.head<3>() + feedforward;
  decision.mu = error_length > 0 ? solution_[solution_.size() - 1] / error_length : 0;
  return decision;
}

void Planner::optimise(const Prediction& prediction, const Matrix& terminal, Decision& decision) {
  Qp qp = condense(job_.constants, prediction, terminal);
  qp.lower = lower_;
  qp.upper = upper_;
  Vector start =
      (side_.array() < 0).select(lower_, (side_.array() > 0).select(upper_, (lower_ + upper_) / 2));
  if (job_.controller.limit_rate) add_rate_limits(prediction, qp, start);
  const QpSolution found = solve(qp, start);
  if (qp_observer) qp_observer(qp, found);
  solution_ = found.x.head(side_.size());
  side_ = (solution_.array() == upper_.array()).cast<double>() -
          (solution_.array() == lower_.array()).cast<double>();
  decision.iterations += found.iterations;
  decision.solved = decision.solved && found.optimal;
}

// Three more variables: |ω_i| ≤ limit + s on each axis, at a cost of weight · s².
void Planner::add_rate_limits(const Prediction& prediction, Qp& qp, Vector& start) const {
  const Eigen::Index size = start.size();
  const Eigen::Index horizon = job_.controller.horizon;
  qp.hessian.conservativeResizeLike(Matrix::Zero(size + 3, size + 3));
  qp.hessian.diagonal().tail<3>().setConstant(job_.constants.rate_weight);
  qp.linear.conservativeResizeLike(Vector::Zero(size + 3));
  qp.lower.conservativeResizeLike(Vector::Constant(size + 3, -HUGE_VAL));
  qp.upper.conservativeResizeLike(Vector::Constant(size + 3, HUGE_VAL));
  qp.rows.resize(6 * horizon, size + 3);
  qp.limits.resize(6 * horizon);
  for (Eigen::Index block = 0; block < 2 * horizon; ++block) {
    const double direction = block % 2 == 0 ? 1 : -1;
    const Eigen::Index first = 7 * (block / 2 + 1);
    qp.rows.middleRows(3 * block, 3) << direction * prediction.gain.middleRows(first, 3),
        -Matrix3d::Identity();
    qp.limits.segment<3>(3 * block) =
        to_eigen(job_.constants.rate_limit) - direction * prediction.free.segment<3>(first);
  }
  const double excess = (qp.rows.leftCols(size) * start - qp.limits).maxCoeff();
  start.conservativeResizeLike(Vector::Constant(size + 3, std::max(2 * excess, 0.0)));
}

Decision plan_interpolated(Planner& planner, int horizon, const LinearModel& model, const Vector& z,
                           const Matrix& terminal, const Vector3d& feedforward,
                           const Limits& limits, Vector& predicted) {
  const Vector error = predicted - z;
  const Decision decision = planner.plan(predict(model, z, error.normalized(), horizon), terminal,
                                         feedforward, limits, error.norm());
  predicted = model.a * (z + decision.mu * error) + model.b * planner.solution().head<3>();
  return decision;
}

}  // namespace koopmc::reference
