#include "src/reference/koopman_mpc.hpp"

namespace koopmc::reference {

KoopmanMpc::KoopmanMpc(const kernels::Job<double>& job, bool dcm, const Adaptation& adaptation)
    : job_(job),
      dcm_(dcm),
      model_(dcm, job.controller.order, job.constants.step),
      correction_(adaptation, model_.size()),
      planner_(job) {}

Decision KoopmanMpc::step(const State& measured, const Limits& limits) {
  return step(measured, limits, to_eigen(job_.constants.inertia),
              to_eigen(job_.constants.terminal_weight), Vector3d::Zero());
}

Decision KoopmanMpc::step(State state, const Limits& limits, const Matrix3d& inertia,
                          const Matrix& terminal, const Vector3d& disturbance) {
  if (hemisphere_.orient(state) && !dcm_) {
    correction_.flip();
    negate_attitude_rows(optimal_prediction_);
    negate_attitude_rows(nominal_prediction_);
    negate_attitude_rows(first_input_matrix_);
  }
  const Vector z = model_.lift(state);
  LinearModel model = model_.at(state, inertia);
  if (std::exchange(new_goal_, false) || limits.fell_short())
    optimal_prediction_ = nominal_prediction_ = z;
  if (optimal_prediction_.size() == 0) {
    optimal_prediction_ = z;
    first_input_matrix_ = model.b;
  } else if (correction_.is_on()) {
    const Vector3d input = (limits.fell_short() ? 0 : 1) * planner_.solution().head<3>();
    correction_.observe(input, z - nominal_prediction_);
  }
  const Matrix nominal = job_.controller.frozen_input ? first_input_matrix_ : model.b;
  model.b = nominal + correction_.value();
  Decision decision = plan_interpolated(planner_, job_.controller.horizon, model, z, terminal,
                                        state.rate.cross(inertia * state.rate) - disturbance,
                                        limits, optimal_prediction_);
  nominal_prediction_ = model.a * z + nominal * planner_.solution().head<3>();
  return decision;
}

Vector KoopmanMpc::report() const { return Vector::Constant(1, correction_.value().norm()); }

}  // namespace koopmc::reference
