// With dense matrices. It takes the kernel's constants, and none of its code.
#include "kernels/controllers/tolerant.hpp"

#include <optional>
#include <utility>

#include "src/reference/controller.hpp"

namespace koopmc::reference {
namespace {

namespace axis_state = kernels::axis_state;
using Noise = kernels::AxisNoise<double>;
using kernels::kAxisStates;
using kernels::kLags;

double low_pass(double held, double sample, double period, double time) {
  return held + period / (period + time) * (sample - held);
}

double soft_switch(double size, double middle) {
  return size * size / (size * size + middle * middle);
}

class PlainAxis {
 public:
  PlainAxis(const Noise& noise, double period, double measured_rate)
      : noise_(noise), period_(period) {
    using Observer = kernels::DelayObserver<double>;
    for (int k = 0; k < kLags; ++k)
      times_[k] = period + Observer::kFirstLag * std::pow(Observer::kLagRatio, k);
    x[axis_state::rate] = measured_rate;
    x[axis_state::gain] = 1;
    x.tail(kLags).setConstant(noise.learns_delay * Noise::kFirstShare);
    Matrix root = Matrix::Zero(kAxisStates, kAxisStates);
    root.diagonal() << Noise::kAnglePrior, Noise::kRatePrior, noise.learns_bias * Noise::kBiasPrior,
        Noise::kDisturbancePrior, Noise::kDriftPrior, noise.learns_gain * Noise::kGainPrior,
        Vector::Constant(kLags, noise.learns_delay * Noise::kSharePrior);
    root(axis_state::rate, axis_state::bias) = -root(axis_state::bias, axis_state::bias);
    covariance_ = chain(root, root.transpose());
  }

  // Returns the angle that it turns through.
  double predict(double command, double gyroscopic, double vigour) {
    using namespace axis_state;
    Vector waiting(kLags);
    waiting << command, lagged_.head(kLags - 1);
    waiting -= lagged_;
    lagged_ += period_ * waiting.cwiseQuotient(times_);
    const double delivered = command - x.tail(kLags).dot(waiting);
    const double excited = soft_switch(delivered, Noise::kExcitation);

    Vector slopes = Vector::Zero(kAxisStates);  // of the acceleration
    slopes[disturbance] = 1;
    slopes[gain] = excited * delivered;
    slopes.tail(kLags) = -x[gain] * waiting;

    Matrix transition =
        Matrix::Identity(kAxisStates, kAxisStates) + period_ * kick() * slopes.transpose();
    transition(angle, rate) = transition(disturbance, drift) = period_;

    Vector walks = Vector::Zero(kAxisStates);
    walks[bias] = noise_.learns_bias * Noise::kBiasWalk;
    walks[drift] = noise_.drift_walk * std::pow(vigour, 3);
    walks[gain] = noise_.learns_gain * Noise::kGainWalk *
                  std::sqrt(excited * soft_switch(surprise_, Noise::kSurprise));
    walks.tail(kLags).setConstant(noise_.learns_delay * Noise::kShareWalk);
    covariance_ = chain(transition, covariance_, transition.transpose());

    covariance_.diagonal() += period_ * walks.cwiseAbs2();
    for (int k = gain; k < kAxisStates; ++k) {
      const double prior = k == gain ? Noise::kGainPrior : Noise::kSharePrior;
      covariance_(k, k) = std::min(covariance_(k, k), prior * prior);
    }

    const double acceleration = x[gain] * delivered + x[disturbance] + gyroscopic;
    x[rate] += period_ * acceleration;
    x[disturbance] += period_ * x[drift];
    return period_ * (x[rate] - period_ / 2 * acceleration);
  }

  // Both are [angle, gyro].
  void correct(const Vector& innovations, const Vector& variances) {
    using namespace axis_state;
    const double flexing = std::max(doubt_ - Noise::kNoiseMargin * variances[1], 0.0);
    covariance_ += period_ * noise_.doubts * Noise::kDoubt * flexing * kick() * kick().transpose();
    surprise_ = low_pass(surprise_, innovations[1], period_, Noise::kSurpriseTime);
    doubt_ = low_pass(doubt_, std::pow(innovations[1] - surprise_, 2), period_, Noise::kDoubtTime);
    Matrix sensors = Matrix::Zero(2, kAxisStates);
    sensors(0, angle) = sensors(1, rate) = sensors(1, bias) = 1;
    const Matrix spread =
        chain(sensors, covariance_, sensors.transpose()) + Matrix(variances.asDiagonal());
    const Matrix gains = chain(covariance_, sensors.transpose(), Matrix(spread.inverse()));
    x[angle] = 0;
    x += gains * innovations;
    covariance_ -= chain(gains, spread, gains.transpose());
    covariance_ = Matrix((covariance_ + covariance_.transpose()) / 2);
    x[gain] = std::clamp(x[gain], Noise::kLeastGain, Noise::kMostGain);
    x.tail(kLags) = x.tail(kLags).cwiseMax(0).cwiseMin(Noise::kMostShare);
  }

  double delay() const { return x.tail(kLags).dot(times_); }

  // What the torque that is under way adds to [angle, rate], as if it came without delay.
  Vector ahead(double foreseen_disturbance) const {
    const Matrix up_to = Matrix::Ones(kLags, kLags).triangularView<Eigen::Lower>();
    const Vector net = x[axis_state::gain] * lagged_ +
                       Vector::Constant(kLags, foreseen_disturbance) -
                       x[axis_state::drift] * (up_to * times_);
    const Vector weights = x.tail(kLags).cwiseProduct(times_);
    const double more_rate = weights.dot(net);
    Vector added(2);
    added << delay() * (x[axis_state::rate] + more_rate) -
                 weights.dot(up_to * times_.cwiseProduct(net)),
        more_rate;
    return added;
  }

  Vector x = Vector::Zero(kAxisStates);

 private:
  // What a change in the rate, halfway through a step, does to the states.
  Vector kick() const {
    return period_ / 2 * Vector::Unit(kAxisStates, axis_state::angle) +
           Vector::Unit(kAxisStates, axis_state::rate);
  }

  Vector times_ = Vector(kLags);
  Vector lagged_ = Vector::Zero(kLags);
  Noise noise_;
  double period_;
  Matrix covariance_;
  double surprise_ = 0;
  double doubt_ = 0;
};

class PlainTolerant : public Controller {
  using Kernel = kernels::Tolerant<double>;
  using Observer = kernels::DelayObserver<double>;

 public:
  explicit PlainTolerant(const kernels::Job<double>& job)
      : settings_(taken<Kernel::Settings>(job.own.settings)),
        inertia_(to_eigen(job.constants.inertia)),
        rate_limit_(to_eigen(job.constants.rate_limit)),
        period_(job.constants.step) {}

  Decision step(const State& measured, const Limits& limits) override {
    if (axes_.empty()) {
      attitude_ = measured.attitude;
      for (const double rate : measured.rate) axes_.emplace_back(settings_.noise, period_, rate);
    } else {
      command_ -= Vector3d(inertia_.inverse() * limits.withheld);
      estimate(measured);
    }
    const Vector3d torque =
        (inertia_ * regulate(limits)).cwiseMax(limits.least).cwiseMin(limits.most);
    command_ = inertia_.inverse() * torque;
    if (settings_.supervises > 0) supervise();
    return {torque};
  }

  void change_goal(const State& jump) override { jump_ = jump; }

  Vector report() const override {
    Vector columns(10);
    columns << 0, states(axis_state::gain), axes_[0].delay(), axes_[1].delay(), axes_[2].delay(),
        vigour_;
    return columns;
  }

 private:
  Vector3d states(int which) const {
    return {axes_[0].x[which], axes_[1].x[which], axes_[2].x[which]};
  }

  Vector3d gyroscopic() const {
    const Vector3d rate = states(axis_state::rate);
    return -inertia_.inverse() * rate.cross(inertia_ * rate);
  }

  static Vector3d short_way(const Vector4d& q) { return (q[0] < 0 ? -1 : 1) * q.tail<3>(); }

  void turn(const Vector3d& angle) {
    Vector4d by;
    by << 1 - angle.squaredNorm() / 12, angle / 2;
    attitude_ = (left_product(attitude_) * by).normalized();
  }

  void estimate(const State& measured) {
    const Vector3d coupling = gyroscopic();
    Vector3d turned;
    for (int i = 0; i < 3; ++i) turned[i] = axes_[i].predict(command_[i], coupling[i], vigour_[i]);
    turn(turned);
    if (const std::optional<State> jump = std::exchange(jump_, {})) {
      attitude_ = left_product(jump->attitude) * attitude_;
      for (int i = 0; i < 3; ++i) axes_[i].x[axis_state::rate] += jump->rate[i];
    }
    Matrix innovations(3, 2);
    innovations << 2 * short_way(relative(attitude_, measured.attitude)),
        measured.rate - states(axis_state::rate) - states(axis_state::bias);

    for (int sensor = 0; sensor < 2; ++sensor) {
      double& variance = variances_[sensor];
      const Vector3d change = (innovations - innovations_).col(sensor);
      const double sample = change.cwiseAbs2().cwiseMin(Observer::kOutlier * variance).mean() / 2;
      variance =
          std::max(variance + Observer::kVarianceWeight * (sample - variance),
                   sensor == 0 ? Observer::kLeastAngleVariance : Observer::kLeastGyroVariance);
    }
    innovations_ = innovations;
    for (int i = 0; i < 3; ++i) axes_[i].correct(innovations.row(i).transpose(), variances_);
    turn(states(axis_state::angle));
  }

  Vector3d regulate(const Limits& limits) const {
    const Vector3d half = short_way(attitude_);
    const Vector3d gains = states(axis_state::gain);
    Vector3d angle = (2 + half.squaredNorm()) * half;
    Vector3d rate = states(axis_state::rate);
    Vector3d disturbance = states(axis_state::disturbance) + gyroscopic();
    for (int i = 0; i < 3; ++i) {
      disturbance[i] += axes_[i].delay() * axes_[i].x[axis_state::drift];
      const Vector added = axes_[i].ahead(disturbance[i]);
      angle[i] += added[0];
      rate[i] += added[1];
    }
    const Vector3d full = gains.cwiseProduct(Matrix3d(inertia_.inverse()).diagonal())
                              .cwiseProduct(limits.most - limits.least) /
                          2;
    const Vector3d left = (full - states(axis_state::disturbance).cwiseAbs())
                              .cwiseMax(Kernel::kLeastReserve * full)
                              .cwiseMax(1e-9);
    const double load = settings_.patience > 0 ? angle.cwiseQuotient(left).norm() : 0;
    const double closing = std::min(angle.dot(rate), 0.0) / (angle.squaredNorm() + 1e-12);
    const double overspeed = std::max(closing * closing * load / 2 - Kernel::kBrakingOnset, 0.0);
    Vector3d damping;
    Vector3d aim;
    for (int i = 0; i < 3; ++i) {
      const double top = settings_.bandwidth * vigour_[i];
      const double w = std::pow(std::pow(top, -4) + std::pow(settings_.patience * load, 2), -0.25);
      damping[i] =
          2 * settings_.damping * std::min(w * (1 + Kernel::kBrakingSlope * overspeed), top);
      aim[i] = -w * w * angle[i] / damping[i];
    }
    aim /=
        std::max(1.0, aim.cwiseQuotient(Kernel::kRateMargin * rate_limit_).cwiseAbs().maxCoeff());
    return (damping.cwiseProduct(aim - rate) - settings_.cancels * disturbance)
        .cwiseQuotient(gains);
  }

  void supervise() {
    using Rules = kernels::Supervisor<double>;
    for (int i = 0; i < 3; ++i) {
      trend_[i] = low_pass(trend_[i], command_[i], period_, Rules::kTrendTime);
      swing_[i] =
          low_pass(swing_[i], std::pow(command_[i] - trend_[i], 2), period_, Rules::kSwingTime);
      const double ringing = soft_switch(std::sqrt(swing_[i]), Rules::kRinging);
      vigour_[i] *= 1 + period_ * (Rules::kRecovery * (1 - ringing) - Rules::kRetreat * ringing);
      vigour_[i] = std::clamp(vigour_[i], Rules::kLeastVigour, 1.0);
    }
  }

  Kernel::Settings settings_;
  Matrix3d inertia_;
  Vector3d rate_limit_;
  double period_;
  std::vector<PlainAxis> axes_;
  Vector4d attitude_;
  std::optional<State> jump_;
  Matrix innovations_ = Matrix::Zero(3, 2);
  Vector variances_ = Vector::Constant(2, Observer::kFirstVariance);  // of the angle and the gyro
  Vector3d command_ = Vector3d::Zero();
  Vector3d trend_ = Vector3d::Zero();
  Vector3d swing_ = Vector3d::Zero();
  Vector3d vigour_ = Vector3d::Ones();
};

}  // namespace

std::unique_ptr<Controller> make_tolerant(const Task& task) {
  return std::make_unique<PlainTolerant>(task.job);
}

}  // namespace koopmc::reference
