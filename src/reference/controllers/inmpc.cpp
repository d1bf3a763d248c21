#include "kernels/controllers/inmpc.hpp"

#include "src/reference/controller.hpp"

namespace koopmc::reference {
namespace {

class IncrementalMpc : public Controller {
  using Kernel = kernels::Inmpc<double>;

 public:
  explicit IncrementalMpc(const kernels::Job<double>& job)
      : job_(job),
        mobility_(to_eigen(job.constants.inertia).inverse()),
        planner_(job),
        guess_(Vector::Zero(3 * job.controller.horizon + 1)) {}

  Decision step(const State& measured, const Limits& limits) override {
    State state = measured;
    hemisphere_.orient(state);
    if (started_) {
      const double gain = kernels::settings_in<Kernel::Settings>(job_.own).filter_gain;
      const Vector3d acceleration = (state.rate - last_rate_) / job_.constants.step;
      acceleration_ += gain * (acceleration - acceleration_);
      filtered_torque_ += gain * (last_torque_ - limits.withheld - filtered_torque_);
    }
    Decision decision;
    for (int pass = 0; pass < kernels::shape_in<Kernel::Shape>(job_.own).sqp_iterations; ++pass) {
      const Decision before = decision;
      decision = planner_.plan(linearise(state), to_eigen(job_.constants.terminal_weight),
                               Vector3d::Zero(), limits, 0);
      decision.iterations += before.iterations;
      decision.solved = decision.solved && before.solved;
      guess_ = planner_.solution();
    }
    guess_.head(guess_.size() - 4) = planner_.solution().segment(3, guess_.size() - 4);
    started_ = true;
    last_rate_ = state.rate;
    last_torque_ = decision.torque;
    return decision;
  }

  void change_goal(const State& jump) override { last_rate_ += jump.rate; }

 private:
  // ω̇ = a + J⁻¹(τ − τ_previous), with a and τ_previous through the same filter.
  Prediction linearise(State state) const {
    const double h = job_.constants.step;
    const Eigen::Index horizon = job_.controller.horizon;
    Prediction prediction = {Vector(7 * (horizon + 1)),
                             Matrix::Zero(7 * (horizon + 1), guess_.size())};
    prediction.free.head<7>() = output_of(state);
    for (Eigen::Index i = 0; i < horizon; ++i) {
      const Matrix before = prediction.gain.middleRows(7 * i, 7);
      const Vector3d rate =
          state.rate +
          h * (acceleration_ + mobility_ * (guess_.segment<3>(3 * i) - filtered_torque_));
      Matrix rate_gain = before.topRows(3);
      rate_gain.middleCols(3 * i, 3) += h * mobility_;
      Vector4d unscaled;
      unscaled << 1, h / 4 * (state.rate + rate);
      const Vector4d turn = unscaled.normalized();
      const Matrix4d normalising =
          (Matrix4d::Identity() - turn * turn.transpose()) / unscaled.norm();
      const Matrix turn_gain = chain(Matrix(normalising.rightCols<3>()),
                                     Matrix(h / 4 * (before.topRows(3) + rate_gain)));
      prediction.gain.middleRows(7 * (i + 1), 7) << rate_gain,
          Matrix(chain(Matrix(right_product(turn)), Matrix(before.bottomRows(4))) +
                 chain(Matrix(left_product(state.attitude)), turn_gain));
      state = {left_product(state.attitude) * turn, rate};
      prediction.free.segment<7>(7 * (i + 1)) = output_of(state);
    }
    prediction.free -= prediction.gain * guess_;
    return prediction;
  }

  const kernels::Job<double>& job_;
  Matrix3d mobility_;
  Hemisphere hemisphere_;
  Planner planner_;
  Vector guess_;
  bool started_ = false;
  Vector3d acceleration_ = Vector3d::Zero();
  Vector3d filtered_torque_ = Vector3d::Zero();
  Vector3d last_rate_ = Vector3d::Zero();
  Vector3d last_torque_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Controller> make_inmpc(const Task& task) {
  return std::make_unique<IncrementalMpc>(task.job);
}

}  // namespace koopmc::reference
