#include "src/reference/learned_mpc.hpp"

#include "kernels/adaptation/recursive_fit.hpp"
#include "src/reference/models.hpp"

namespace koopmc::reference {

LearnedMpc::LearnedMpc(const Task& task, bool online)
    : job_(task.job), online_(online), planner_(task.job) {
  const kernels::LearnedLayout layout = {
      kernels::shape_in<kernels::LearnedShape>(job_.own).features, job_.controller.horizon};
  const auto part = [&](int offset, int rows, int columns) {
    return Eigen::Map<const Matrix>(task.table.data() + offset, rows, columns);
  };
  centres_ = part(kernels::LearnedLayout::centres(), 8, layout.features).topRows(7);
  dynamics_ = part(layout.dynamics(), layout.size(), layout.regressors());
  const Matrix root = part(layout.covariance_root(), layout.regressors(), layout.regressors());
  covariance_ = root * root.transpose();
}

Decision LearnedMpc::step(const State& measured, const Limits& limits) {
  State state = measured;
  const bool flipped = hemisphere_.orient(state);
  const Vector z = radial_lift(centres_, output_of(state));
  if (flipped || limits.fell_short() || predicted_.size() == 0) {
    predicted_ = z;
  } else if (online_) {
    learn(z);
  }
  const LinearModel model = {dynamics_.leftCols(z.size()), dynamics_.rightCols(3),
                             Matrix::Identity(7, z.size()), Vector::Zero(7)};
  Decision decision = plan_interpolated(
      planner_, job_.controller.horizon, model, z, to_eigen(job_.constants.terminal_weight),
      state.rate.cross(to_eigen(job_.constants.inertia) * state.rate), limits, predicted_);
  regressor_.resize(z.size() + 3);
  regressor_ << z, planner_.solution().head<3>();
  return decision;
}

void LearnedMpc::learn(const Vector& z) {
  const auto& fit = kernels::settings_in<kernels::FitSettings<double>>(job_.own);
  const double forgetting = covariance_.trace() < fit.covariance_cap ? fit.forgetting : 1;
  const Vector spread = covariance_ * regressor_;
  const double variance = forgetting + regressor_.dot(spread);
  dynamics_ += (z - dynamics_ * regressor_).eval() * spread.transpose() / variance;
  covariance_ = (covariance_ - spread * spread.transpose() / variance) / forgetting;
}

}  // namespace koopmc::reference
