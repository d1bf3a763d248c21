// The offset-free controller of docs/background/method.md, with dense matrices.
// The filter's error state is [θ, ω, d, ḋ, K's six].
#include "kernels/controllers/offset_free.hpp"

#include <optional>

#include "src/reference/koopman_mpc.hpp"

namespace koopmc::reference {
namespace {

// The error dynamics at the goal, ξ⁺ = A6 ξ + B6 τ.
std::pair<Matrix, Matrix> error_dynamics(const Matrix3d& inertia, double step) {
  Matrix a = Matrix::Identity(6, 6);
  a.block<3, 3>(3, 0) = step / 2 * Matrix3d::Identity();
  Matrix b(6, 3);
  b << step * inertia.inverse(), step * step / 4 * inertia.inverse();
  return {a, b};
}

class OffsetFreeMpc : public Controller {
  using Kernel = kernels::OffsetFree<double>;

 public:
  explicit OffsetFreeMpc(const kernels::Job<double>& job)
      : job_(job),
        noise_(kernels::settings_in<Kernel::Settings>(job.own).noise),
        mpc_(job, false),
        nominal_(to_eigen(job.constants.inertia)),
        inertia_(nominal_),
        mobility_(nominal_.inverse()),
        terminal_(to_eigen(job.constants.terminal_weight)) {}

  Decision step(const State& measured, const Limits& limits) override {
    if (covariance_.size() == 0) {
      state_ = measured;
      covariance_ = variances(noise_.attitude, noise_.rate, noise_.disturbance_prior,
                              noise_.drift_prior, noise_.mobility_prior);
    } else {
      torque_ -= limits.withheld;
      predict();
      if (jump_) {
        state_ = {left_product(jump_->attitude) * state_.attitude, state_.rate + jump_->rate};
        jump_.reset();
      }
      correct(measured);
    }
    adopt_inertia();
    const auto& shape = kernels::shape_in<Kernel::Shape>(job_.own);
    if (shape.refresh_terminal) refresh_terminal();
    Decision decision =
        mpc_.step(shape.filter_state ? state_ : measured, limits, inertia_, terminal_,
                  shape.cancel_disturbance ? disturbance_ : Vector3d::Zero().eval());
    torque_ = decision.torque;
    return decision;
  }

  void change_goal(const State& jump) override {
    jump_ = jump;
    mpc_.change_goal(jump);
  }

  Vector report() const override {
    Vector columns(10);
    columns << 0, inertia_.diagonal(), inertia_(0, 1), inertia_(0, 2), inertia_(1, 2), disturbance_;
    return columns;
  }

 private:
  static Matrix variances(double angle, double rate, double torque, double drift, double mobility) {
    const Eigen::Matrix<double, 1, 6> blocks = {angle, rate,     torque,
                                                drift, mobility, 0.01 * mobility};
    return Vector(blocks.replicate<3, 1>().reshaped()).asDiagonal();
  }

  // The change in K per unit of state 12 + k.
  Matrix3d mobility_basis(int k) const {
    Matrix3d basis = Matrix3d::Zero();
    const int i = k < 3 ? k : (k + 1) % 3;
    const int j = k < 3 ? k : (k + 2) % 3;
    basis(i, j) = basis(j, i) = nominal_.inverse().trace() / 3;
    return basis;
  }

  void turn_by(const Vector3d& angle) {
    Vector4d turn;
    turn << 1, (0.5 + angle.squaredNorm() / 24) * angle;
    state_.attitude = (left_product(state_.attitude) * turn).normalized();
  }

  void predict() {
    const double h = job_.constants.step;
    const auto net_torque = [&](const Vector3d& rate) -> Vector3d {
      return torque_ + disturbance_ + h / 2 * drift_ - rate.cross(inertia_ * rate);
    };
    const Vector3d middle = state_.rate + h / 2 * mobility_ * net_torque(state_.rate);
    const Vector3d momentum = inertia_ * middle;
    const Vector3d end = state_.rate + h * mobility_ * net_torque(middle);
    const Vector3d turn = h / 2 * (state_.rate + end);

    Matrix rate_change = Matrix::Zero(3, 18);
    rate_change.middleCols(3, 3) = h * mobility_ * (skew(momentum) - skew(middle) * inertia_);
    rate_change.middleCols(6, 3) = h * mobility_;
    for (int k = 0; k < 6; ++k) {
      const Matrix3d basis = mobility_basis(k);
      rate_change.col(12 + k) =
          h * (basis * net_torque(middle) + mobility_ * middle.cross(inertia_ * basis * momentum));
    }
    Matrix transition = Matrix::Identity(18, 18);
    transition.block<3, 3>(0, 0) -= skew(turn);
    transition.block<3, 3>(0, 3) = transition.block<3, 3>(6, 9) = h * Matrix3d::Identity();
    transition.topRows(3) += h / 2 * rate_change;
    transition.middleRows(3, 3) += rate_change;
    const Vector3d change = torque_ - slow_torque_;
    const double doubt =
        noise_.torque_change * std::pow(h * mobility_basis(0)(0, 0) * change.norm(), 2);
    slow_torque_ += noise_.torque_gain * change;
    covariance_ = chain(transition, covariance_, transition.transpose()) +
                  variances(0, noise_.rate_walk + doubt, noise_.disturbance_walk, noise_.drift_walk,
                            noise_.mobility_walk);
    turn_by(turn);
    state_.rate = end;
    disturbance_ += h * drift_;
  }

  void correct(const State& measured) {
    const Vector4d difference = relative(state_.attitude, measured.attitude);
    Vector residual(6);
    residual << (difference[0] < 0 ? -2 : 2) * difference.tail<3>(), measured.rate - state_.rate;
    const Matrix innovation =
        (covariance_ + variances(noise_.attitude, noise_.rate, 0, 0, 0)).topLeftCorner(6, 6);
    const Matrix observed = covariance_.topRows(6);
    const Matrix gain = Matrix(innovation.llt().solve(observed)).transpose();
    const Matrix reduced = covariance_ - gain * observed;
    covariance_ = (reduced + reduced.transpose()) / 2;
    const Vector change = gain * residual;
    turn_by(change.head<3>());
    state_.rate += change.segment<3>(3);
    disturbance_ += change.segment<3>(6);
    drift_ += change.segment<3>(9);
    for (int k = 0; k < 6; ++k) mobility_ += change[12 + k] * mobility_basis(k);
  }

  void adopt_inertia() {
    const Matrix3d raw = mobility_.inverse();
    const Vector3d moments =
        Eigen::SelfAdjointEigenSolver<Matrix3d>(raw, Eigen::EigenvaluesOnly).eigenvalues();
    const double ratio = raw.trace() / nominal_.trace();
    if (!(moments[0] > 0 && ratio < 30 && ratio > 1.0 / 30)) return;
    for (const double sixty_fourths : {0, 1, 4, 9, 16}) {
      const double added = raw.trace() * sixty_fourths / 64;
      if (moments[0] + moments[1] + added > moments[2]) {
        inertia_ = raw + added * Matrix3d::Identity();
        return;
      }
    }
  }

  void refresh_terminal() {
    const auto [a, b] = error_dynamics(inertia_, job_.constants.step);
    const Matrix p = terminal_(kErrorRows, kErrorRows);
    const Matrix curvature =
        chain(b.transpose(), p, b) + Matrix(to_eigen(job_.constants.input_weight).asDiagonal());
    const Matrix feedback = curvature.llt().solve(chain(b.transpose(), p));
    Matrix next = chain(a.transpose(), Matrix(p - chain(p, b) * feedback), a);
    next.diagonal() += to_eigen(job_.constants.state_weight)(kErrorRows);
    terminal_(kErrorRows, kErrorRows) =
        kernels::settings_in<Kernel::Settings>(job_.own).terminal_growth *
        (next + next.transpose()) / 2;
  }

  const kernels::Job<double>& job_;
  const kernels::FilterNoise<double>& noise_;
  KoopmanMpc mpc_;
  std::optional<State> jump_;
  Matrix3d nominal_;
  Matrix3d inertia_;
  Matrix3d mobility_;
  Matrix terminal_;
  Matrix covariance_;
  State state_ = {Vector4d::UnitX(), Vector3d::Zero()};
  Vector3d disturbance_ = Vector3d::Zero();
  Vector3d drift_ = Vector3d::Zero();
  Vector3d torque_ = Vector3d::Zero();
  Vector3d slow_torque_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Controller> make_offset_free(const Task& task) {
  return std::make_unique<OffsetFreeMpc>(task.job);
}

}  // namespace koopmc::reference
