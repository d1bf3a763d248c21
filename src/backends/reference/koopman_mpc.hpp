// MPC on the lifted models: the paper's Algorithm 1, and its EDMD baselines.
#pragma once

#include "kernels/models/learned_model.hpp"
#include "src/backends/reference/controller.hpp"
#include "src/backends/reference/models.hpp"

namespace koopmc::reference {

// Plans from the interpolated initial state. `predicted` is z*_(1|k−1), and becomes z*_(1|k).
inline Decision plan_interpolated(Planner& planner, int horizon, const LinearModel& model,
                                  const Vector& z, const Matrix& terminal,
                                  const Vector3d& feedforward, double torque_limit,
                                  Vector& predicted) {
  const Vector error = predicted - z;
  const Decision decision = planner.plan(predict(model, z, error.normalized(), horizon), terminal,
                                         feedforward, torque_limit, error.norm());
  predicted = model.a * (z + decision.mu * error) + model.b * planner.solution().head<3>();
  return decision;
}

class KoopmanMpc : public Controller {
 public:
  KoopmanMpc(const kernels::Job<double>& job, bool dcm)
      : job_(job),
        dcm_(dcm),
        model_(dcm, job.controller.order, job.constants.step),
        correction_(job, model_.size()),
        planner_(job) {}

  Decision step(const State& measured, double torque_limit) override {
    return step(measured, torque_limit, to_eigen(job_.constants.inertia),
                to_eigen(job_.constants.terminal_weight), Vector3d::Zero());
  }

  Decision step(State state, double torque_limit, const Matrix3d& inertia, const Matrix& terminal,
                const Vector3d& disturbance) {
    if (hemisphere_.orient(state) && !dcm_) {
      correction_.flip();
      negate_attitude_rows(optimal_prediction_);
      negate_attitude_rows(nominal_prediction_);
      negate_attitude_rows(first_input_matrix_);
    }
    const Vector z = model_.lift(state);
    LinearModel model = model_.at(state, inertia);
    if (optimal_prediction_.size() == 0) {
      optimal_prediction_ = z;
      first_input_matrix_ = model.b;
    } else if (job_.controller.law != kernels::AdaptationLaw::off) {
      correction_.observe(planner_.solution().head<3>(), z - nominal_prediction_);
    }
    const Matrix nominal = job_.controller.frozen_input ? first_input_matrix_ : model.b;
    model.b = nominal + correction_.value();
    Decision decision = plan_interpolated(planner_, job_.controller.horizon, model, z, terminal,
                                          state.rate.cross(inertia * state.rate) - disturbance,
                                          torque_limit, optimal_prediction_);
    nominal_prediction_ = model.a * z + nominal * planner_.solution().head<3>();
    return decision;
  }

  Vector report() const override { return Vector::Constant(1, correction_.value().norm()); }

 private:
  const kernels::Job<double>& job_;
  bool dcm_;
  Hemisphere hemisphere_;
  AnalyticModel model_;
  InputCorrection correction_;
  Planner planner_;
  Vector optimal_prediction_;
  Vector nominal_prediction_;
  Matrix first_input_matrix_;
};

class LearnedMpc : public Controller {
 public:
  LearnedMpc(const Task& task, bool online) : job_(task.job), online_(online), planner_(task.job) {
    const kernels::LearnedLayout layout = {job_.controller.features, job_.controller.horizon};
    const auto part = [&](int offset, int rows, int columns) {
      return Eigen::Map<const Matrix>(task.table.data() + offset, rows, columns);
    };
    centres_ = part(kernels::LearnedLayout::centres(), 8, layout.features).topRows(7);
    dynamics_ = part(layout.dynamics(), layout.size(), layout.regressors());
    const Matrix root = part(layout.covariance_root(), layout.regressors(), layout.regressors());
    covariance_ = root * root.transpose();
  }

  Decision step(const State& measured, double torque_limit) override {
    State state = measured;
    const bool flipped = hemisphere_.orient(state);
    const Vector z = radial_lift(centres_, output_of(state));
    if (flipped || predicted_.size() == 0) {
      predicted_ = z;
    } else if (online_) {
      learn(z);
    }
    const LinearModel model = {dynamics_.leftCols(z.size()), dynamics_.rightCols(3),
                               Matrix::Identity(7, z.size()), Vector::Zero(7)};
    Decision decision = plan_interpolated(
        planner_, job_.controller.horizon, model, z, to_eigen(job_.constants.terminal_weight),
        state.rate.cross(to_eigen(job_.constants.inertia) * state.rate), torque_limit, predicted_);
    regressor_.resize(z.size() + 3);
    regressor_ << z, planner_.solution().head<3>();
    return decision;
  }

 private:
  void learn(const Vector& z) {
    const double forgetting =
        covariance_.trace() < job_.constants.covariance_cap ? job_.constants.forgetting : 1;
    const Vector spread = covariance_ * regressor_;
    const double variance = forgetting + regressor_.dot(spread);
    dynamics_ += (z - dynamics_ * regressor_).eval() * spread.transpose() / variance;
    covariance_ = (covariance_ - spread * spread.transpose() / variance) / forgetting;
  }

  const kernels::Job<double>& job_;
  bool online_;
  Hemisphere hemisphere_;
  Planner planner_;
  Matrix centres_;
  Matrix dynamics_;  // [A B]
  Matrix covariance_;
  Vector predicted_;
  Vector regressor_;
};

}  // namespace koopmc::reference
