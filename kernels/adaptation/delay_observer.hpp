// Three filters of axis_filter.hpp around one attitude, and a predictor that carries their state
// across the delay that they have found. It learns the sensors' noise from the innovations.
#pragma once

#include "kernels/adaptation/axis_filter.hpp"
#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

// A body without delay, ω̇ = gain · v + disturbance by axes, which the real one will follow.
template <class Real>
struct Outlook {
  Vec3<Real> angle;  // the rotation vector of its error, the short way round
  Vec3<Real> rate;
  Vec3<Real> gain;
  Vec3<Real> disturbance;  // with the gyroscopic term
  Vec3<Real> delay;        // the mean one
};

template <class Real>
class DelayObserver {
  using Scalar = ScalarOf<Real>;
  using Noise = AxisNoise<Scalar>;

 public:
  static constexpr Scalar kFirstLag = 0.17;
  static constexpr Scalar kLagRatio = 1.6;
  // Of the sensors' variances. One that is trusted without limit loses the covariance to rounding.
  static constexpr Scalar kFirstVariance = 1e-7;
  static constexpr Scalar kLeastAngleVariance = 1.6e-9;
  static constexpr Scalar kLeastGyroVariance = 4e-10;
  static constexpr Scalar kVarianceWeight = 0.015;  // of each step's sample
  static constexpr Scalar kOutlier = 18;            // times the variance, at which one is cut

  KOOPMC_FN DelayObserver(const Job<Scalar>& job, const Noise& noise, Workspace<Real>& workspace)
      : constants_(job.constants),
        noise_(noise),
        axes_(reinterpret_cast<AxisFilter<Real>*>(
            workspace.state(3 * int{sizeof(AxisFilter<Real>) / sizeof(Real)}))),
        memory_(workspace.template state_record<Memory>()),
        drives_(workspace.template scratch_record<AxisDrive<Real>>(3)) {
    constexpr int each = kFields<AxisFilter>;
    for (int i = 0; i < 3; ++i)
      workspace.note(Kept::learnt, axes_, each - axis_state::gain, i * each + axis_state::gain);
    workspace.note(Kept::learnt, memory_, 5, kLength<Memory, Real> - 5);  // from the vigour on
  }

  // `command` is the v of the step before.
  template <class Team>
  KOOPMC_STAGE void update(Team team, const Observation<Real>& seen, const Vec3<Real>& command,
                           const Vec3<Real>& vigour) const {
    if (seen.step == 0) return start(team, seen.measured);
    team.single([&] {
      predict(command);
      if (any(seen.new_goal)) shift(seen);
      compare(seen.measured);
      memory_->vigour = vigour;
    });
    team.for_each(3, [&](int i) {
      AxisFilter<Real> axis = axes_[i];
      axis.spread(noise_, constants_.step, drives_[i], memory_->gyro_variance, memory_->vigour[i]);
      axis.correct(constants_.step, memory_->angle_innovation[i], memory_->angle_variance,
                   memory_->gyro_innovation[i], memory_->gyro_variance);
      axes_[i] = axis;
    });
    team.single([&] { turn(means(axis_state::angle)); });
  }

  // With e_k the net acceleration in the kth lag, whose time is T_k, the rate will gain Σ s_k T_k
  // e_k from what is already under way.
  KOOPMC_INLINE Outlook<Real> outlook() const {
    using namespace axis_state;
    const Vec3<Real> half = short_error(memory_->attitude);
    Outlook<Real> ahead = {(Real(2) + dot(half, half)) * half, means(rate), means(gain),
                           means(disturbance) + gyroscopic(), zeros<3, Real>()};
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      const auto& mean = axes_[i].mean;
      KOOPMC_UNROLL
      for (int k = 0; k < kLags; ++k) ahead.delay[i] += lag(k) * mean[first_share + k];
      ahead.disturbance[i] += ahead.delay[i] * mean[drift];
      Real under_way = Real(0);
      Scalar age = 0;
      KOOPMC_UNROLL
      for (int k = 0; k < kLags; ++k) {
        age += lag(k);
        const Real change = lag(k) * (mean[gain] * memory_->lagged[k][i] + ahead.disturbance[i] -
                                      age * mean[drift]);
        under_way += change;
        ahead.rate[i] += mean[first_share + k] * change;
        ahead.angle[i] -= mean[first_share + k] * lag(k) * under_way;
      }
      ahead.angle[i] += ahead.delay[i] * ahead.rate[i];
    }
    return ahead;
  }

  KOOPMC_INLINE Vec3<Real> means(int state) const {
    return make_vec<3>([&](int i) { return axes_[i].mean[state]; });
  }

 private:
  struct Memory {
    Quat<Real> attitude;
    Vec<Vec3<Real>, kLags> lagged;  // φ_1 onwards
    Vec3<Real> angle_innovation;
    Vec3<Real> gyro_innovation;
    Vec3<Real> vigour;
    Real angle_variance;
    Real gyro_variance;
  };

  // T_(k+1)
  KOOPMC_INLINE Scalar lag(int k) const {
    Scalar time = kFirstLag;
    for (int i = 0; i < k; ++i) time *= kLagRatio;
    return constants_.step + time;
  }

  KOOPMC_INLINE Vec3<Real> gyroscopic() const {
    const Vec3<Real> rate = means(axis_state::rate);
    return times(constants_.inverse_inertia, cross(times(constants_.inertia, rate), rate));
  }

  template <class Team>
  KOOPMC_INLINE void start(Team team, const BodyState<Real>& measured) const {
    team.single([&] {
      const Vec3<Real> none = zeros<3, Real>();
      *memory_ = {measured.attitude,    repeated<kLags>(none), none, none, none,
                  Real(kFirstVariance), Real(kFirstVariance)};
      KOOPMC_UNROLL
      for (int i = 0; i < 3; ++i) axes_[i].start(noise_, measured.rate[i]);
    });
  }

  // To the third order in the angle.
  KOOPMC_INLINE void turn(const Vec3<Real>& angle) const {
    const Real scalar = Real(1) - dot(angle, angle) * Real(Scalar(1) / 12);
    memory_->attitude =
        normalised(scalar * memory_->attitude + attitude_rate(memory_->attitude, angle));
  }

  KOOPMC_INLINE void predict(const Vec3<Real>& command) const {
    using namespace axis_state;
    const Scalar step = constants_.step;
    const Vec3<Real> coupling = gyroscopic();
    const Vec3<Real> before = means(rate);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      auto& mean = axes_[i].mean;
      AxisDrive<Real>& drive = drives_[i];
      Real entering = drive.delivered = command[i];
      KOOPMC_UNROLL
      for (int k = 0; k < kLags; ++k) {
        Real& lagged = memory_->lagged[k][i];
        drive.waiting[k] = entering - lagged;
        drive.delivered -= mean[first_share + k] * drive.waiting[k];
        entering = lagged;
        lagged += step / lag(k) * drive.waiting[k];
      }
      mean[rate] += step * (mean[gain] * drive.delivered + mean[disturbance] + coupling[i]);
      mean[disturbance] += step * mean[drift];
    }
    turn(Real(step / 2) * (before + means(rate)));
  }

  KOOPMC_INLINE void shift(const Observation<Real>& seen) const {
    memory_->attitude =
        select(seen.new_goal, product(seen.jump.attitude, memory_->attitude), memory_->attitude);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i)
      axes_[i].mean[axis_state::rate] += select(seen.new_goal, seen.jump.rate[i], Real(0));
  }

  KOOPMC_INLINE void compare(const BodyState<Real>& measured) const {
    const Quat<Real> offset = product(conjugate(memory_->attitude), measured.attitude);
    learn_noise(Real(2) * short_error(offset), memory_->angle_innovation, memory_->angle_variance,
                kLeastAngleVariance);
    learn_noise(measured.rate - means(axis_state::rate) - means(axis_state::bias),
                memory_->gyro_innovation, memory_->gyro_variance, kLeastGyroVariance);
  }

  // From one step to the next, white noise changes by twice its variance, and all else hardly.
  KOOPMC_INLINE static void learn_noise(const Vec3<Real>& innovation, Vec3<Real>& last,
                                        Real& variance, Scalar least) {
    const Vec3<Real> change = innovation - last;
    Real total = Real(0);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) total += min(change[i] * change[i], kOutlier * variance);
    variance = max(variance + kVarianceWeight * (total * (Scalar(1) / 6) - variance), Real(least));
    last = innovation;
  }

  const Constants<Scalar>& constants_;
  const Noise& noise_;
  AxisFilter<Real>* axes_;
  Memory* memory_;
  AxisDrive<Real>* drives_;
};

}  // namespace koopmc::kernels
