#include "src/reference/learned_mpc.hpp"

#include "kernels/adaptation/recursive_fit.hpp"

namespace koopmc::reference {

LearnedMpc::LearnedMpc(const Task& task, bool online)
    : job_(task.job),
      online_(online),
      planner_(task.job),
      model_(model_in(task.table, task.traced[kernels::kTracedLaw])),
      correction_(adaptation_of(task.job), model_.lifting.size()),
      covariance_(model_.covariance_root * model_.covariance_root.transpose()) {}

Decision LearnedMpc::step(const State& measured, const Limits& limits) {
  State state = measured;
  const bool flipped = hemisphere_.orient(state);
  const Vector z = model_.lifting(to_record(state));
  const bool is_first = predicted_.size() == 0;
  if (std::exchange(new_goal_, false) || flipped || limits.fell_short() || is_first) {
    predicted_ = nominal_prediction_ = z;
  } else if (online_) {
    learn(z);
  }
  if (correction_.is_on() && !is_first) {
    if (flipped) correction_.flip(0, model_.lifting.kind == kernels::LiftingKind::traced ? 0 : 3);
    correction_.observe((limits.fell_short() ? 0 : 1) * planner_.solution().head<3>(),
                        z - nominal_prediction_);
  }
  const Matrix nominal = model_.input_matrix(z);
  const LinearModel model = {model_.a, nominal + correction_.value(), model_.c,
                             (model_.lifting.origin - 1) * Vector::Unit(7, 3)};
  Decision decision = plan_interpolated(
      planner_, job_.controller.horizon, model, z, to_eigen(job_.constants.terminal_weight),
      state.rate.cross(to_eigen(model_.gyroscopic_inertia) * state.rate), limits, predicted_);
  regressor_.resize(z.size() + 3);
  regressor_ << z, planner_.solution().head<3>();
  nominal_prediction_ = model.a * z + nominal * planner_.solution().head<3>();
  return decision;
}

void LearnedMpc::learn(const Vector& z) {
  const auto& fit = kernels::settings_in<kernels::FitSettings<double>>(job_.own);
  const double forgetting = covariance_.trace() < fit.covariance_cap ? fit.forgetting : 1;
  const Vector spread = covariance_ * regressor_;
  const double variance = forgetting + regressor_.dot(spread);
  Matrix dynamics(z.size(), regressor_.size());
  dynamics << model_.a, model_.b;
  dynamics += (z - dynamics * regressor_).eval() * spread.transpose() / variance;
  model_.a = dynamics.leftCols(z.size());
  model_.b = dynamics.rightCols(3);
  covariance_ = (covariance_ - spread * spread.transpose() / variance) / forgetting;
}

}  // namespace koopmc::reference
