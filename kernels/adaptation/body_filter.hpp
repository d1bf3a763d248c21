// An extended Kalman filter on the momentum balance  ω̇ = K (τ + d − ω×Jω),  K = J⁻¹, which is
// nearly linear in K and in d: the inverse of the inertia, and the disturbance.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

// Variances: of a measurement, of the prior, or added by a step.
template <class Scalar>
struct FilterNoise {
  Scalar attitude;  // rad²
  Scalar rate;
  Scalar rate_walk;
  Scalar disturbance_prior;
  Scalar disturbance_walk;
  Scalar drift_prior;
  Scalar drift_walk;
  Scalar mobility_prior;  // relative to the nominal J⁻¹
  Scalar mobility_walk;
  Scalar torque_change;  // relative to the square of the command less its low pass
  Scalar torque_gain;    // of that low pass
};

template <class Real>
class BodyFilter {
  using Scalar = ScalarOf<Real>;
  // The error state. The attitude's part is a rotation vector in body axes; K's is in units of the
  // nominal K's mean diagonal, ordered xx, yy, zz, yz, xz, xy.
  static constexpr int kAngle = 0, kRate = 3, kTorque = 6, kDrift = 9, kMobility = 12, kSize = 18;
  // Products of inertia are small beside the moments in most spacecraft.
  static constexpr double kOffDiagonalShare = 0.01;

 public:
  struct Estimate {
    BodyState<Real> body;
    Vec3<Real> disturbance;  // N·m
    Vec3<Real> drift;        // N·m/s
    Mat3<Real> mobility;     // K
    Vec3<Real> slow_torque;  // the commands through a low pass
  };

  KOOPMC_FN BodyFilter(const Job<Scalar>& job, const FilterNoise<Scalar>& noise,
                       Workspace<Real>& workspace)
      : constants_(job.constants),
        noise_(noise),
        estimate_(workspace.template state_record<Estimate>()),
        covariance_(workspace.state(kSize * kSize)),
        sensitivity_(workspace.scratch(3 * 12)),
        shared_column_(workspace.scratch(kSize)),
        correction_(workspace.scratch(kSize)) {
    workspace.note(Kept::learnt, estimate_, 9, kFields<BodyState> + 6);  // K
    workspace.note(Kept::learnt, covariance_, kSize * kSize);
  }

  KOOPMC_INLINE const Estimate& estimate() const { return *estimate_; }

  template <class Team>
  KOOPMC_FN void start(Team team, const BodyState<Real>& measured) const {
    fill(team, kSize * kSize, covariance_, Real(0));
    add_to_diagonal(team, noise_.attitude, noise_.rate, noise_.disturbance_prior,
                    noise_.drift_prior, noise_.mobility_prior);
    team.single([&] {
      *estimate_ = {measured, zeros<3, Real>(), zeros<3, Real>(), make_vec<3>([&](int i) {
                      return load<3, Real>(constants_.inverse_inertia[i].at);
                    }),
                    zeros<3, Real>()};
    });
  }

  // inertia is the physical tensor nearest to K⁻¹; it enters the gyroscopic term only.
  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Vec3<Real>& torque, const Mat3<Real>& inertia) const {
    team.single([&] { move_estimate(torque, inertia); });
    team.for_each(kSize, [&](int j) { transform(covariance_ + j, kSize); });
    team.for_each(kMobility, [&](int i) { transform(covariance_ + kSize * i, 1); });
    team.for_each(kSize - kMobility, [&](int k) {
      for (int j = 0; j < kDrift; ++j) at(kMobility + k, j) = at(j, kMobility + k);
    });
    add_to_diagonal(team, 0, noise_.rate_walk, noise_.disturbance_walk, noise_.drift_walk,
                    noise_.mobility_walk);
    team.single([&] { doubt_torque(torque); });
  }

  // Follows a jump of the goal, in those lanes.
  template <class Team>
  KOOPMC_INLINE void shift(Team team, MaskOf<Real> lanes, const BodyState<Real>& jump) const {
    team.single([&] {
      BodyState<Real>& body = estimate_->body;
      body = {select(lanes, product(jump.attitude, body.attitude), body.attitude),
              select(lanes, body.rate + jump.rate, body.rate)};
    });
  }

  // The six measurements are independent, so they are taken one at a time.
  template <class Team>
  KOOPMC_STAGE void correct(Team team, const BodyState<Real>& measured) const {
    const Vec3<Real> angle =
        Real(2) * short_error(product(conjugate(estimate_->body.attitude), measured.attitude));
    const Vec3<Real> rate = measured.rate - estimate_->body.rate;
    fill(team, kSize, correction_, Real(0));
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      absorb(team, kAngle + axis, angle[axis], noise_.attitude);
      absorb(team, kRate + axis, rate[axis], noise_.rate);
    }
    team.for_each(kSize, [&](int i) {
      for (int j = 0; j < i; ++j) at(j, i) = at(i, j);
    });
    team.single([&] { apply_correction(); });
  }

 private:
  KOOPMC_INLINE Real& at(int i, int j) const { return covariance_[kSize * i + j]; }
  KOOPMC_INLINE Scalar mobility_unit() const {
    const Mat3<Scalar>& nominal = constants_.inverse_inertia;
    return (nominal[0][0] + nominal[1][1] + nominal[2][2]) / 3;
  }

  // The symmetric matrix with a one in entry k, times v.
  KOOPMC_INLINE static Vec3<Real> unit_times(int k, const Vec3<Real>& v) {
    return make_vec<3>([&](int i) {
      if (k < 3) return i == k ? v[i] : Real(0);
      return i == k - 3 ? Real(0) : v[6 - k - i];
    });
  }

  template <class Team>
  KOOPMC_INLINE void add_to_diagonal(Team team, Scalar angle, Scalar rate, Scalar torque,
                                     Scalar drift, Scalar mobility) const {
    team.for_each(3, [&](int i) {
      const Vec<Scalar, 6> blocks = {angle, rate,     torque,
                                     drift, mobility, Scalar(kOffDiagonalShare) * mobility};
      KOOPMC_UNROLL
      for (int b = 0; b < 6; ++b) at(3 * b + i, 3 * b + i) += blocks[b];
    });
  }

  // Real actuators lag, so the recent change in the command counts as noise. Without this their
  // lag would be read as inertia and disturbance, and cancelling those would feed an oscillation.
  KOOPMC_INLINE void doubt_torque(const Vec3<Real>& torque) const {
    const Vec3<Real> change = torque - estimate_->slow_torque;
    const Scalar rate_per_torque = constants_.step * mobility_unit();
    const Real variance =
        noise_.torque_change * rate_per_torque * rate_per_torque * dot(change, change);
    KOOPMC_UNROLL
    for (int i = kRate; i < kRate + 3; ++i) at(i, i) += variance;
    estimate_->slow_torque = estimate_->slow_torque + noise_.torque_gain * change;
  }

  // A midpoint step. Leaves ∂(Δω)/∂[ω, d, K] in sensitivity_, by columns.
  KOOPMC_INLINE void move_estimate(const Vec3<Real>& torque, const Mat3<Real>& inertia) const {
    Estimate& now = *estimate_;
    const Real h = constants_.step;
    const Vec3<Real> applied = torque + now.disturbance + (Real(0.5) * h) * now.drift;
    const Vec3<Real> start = now.body.rate;
    const Vec3<Real> rate =
        start +
        (Real(0.5) * h) * times(now.mobility, applied - cross(start, times(inertia, start)));
    const Vec3<Real> momentum = times(inertia, rate);
    const Vec3<Real> net = applied - cross(rate, momentum);
    KOOPMC_UNROLL
    for (int k = 0; k < 3; ++k) {
      const Vec3<Real> unit = make_vec<3>([&](int i) { return Real(Scalar(i == k)); });
      store(h * times(now.mobility, cross(momentum, unit) - cross(rate, inertia[k])),
            sensitivity_ + 3 * k);
      store(h * now.mobility[k], sensitivity_ + 9 + 3 * k);
    }
    KOOPMC_UNROLL
    for (int k = 0; k < 6; ++k) {
      const Vec3<Real> gyroscopic = cross(rate, times(inertia, unit_times(k, momentum)));
      store((h * mobility_unit()) * (unit_times(k, net) + times(now.mobility, gyroscopic)),
            sensitivity_ + 18 + 3 * k);
    }
    const Vec3<Real> end = start + h * times(now.mobility, net);
    const Vec3<Real> turn = (Real(0.5) * h) * (start + end);
    store(turn, shared_column_);
    now.body = {turned(now.body.attitude, turn), end};
    now.disturbance = now.disturbance + h * now.drift;
  }

  // To fourth order in the angle.
  KOOPMC_INLINE static Quat<Real> turned(const Quat<Real>& q, const Vec3<Real>& angle) {
    const Real tangent = Real(0.5) + dot(angle, angle) * Real(1.0 / 24);
    return normalised(q + product(q, tangent * angle));
  }

  // Multiplies a row or a column of the covariance by the transition matrix.
  KOOPMC_INLINE void transform(Real* values, int stride) const {
    const auto block = [&](int first) {
      return make_vec<3>([&](int i) { return values[(first + i) * stride]; });
    };
    const Real h = constants_.step;
    Vec3<Real> change = zeros<3, Real>();
    KOOPMC_UNROLL
    for (int k = 0; k < 12; ++k) {
      const int source = k < 6 ? kRate + k : kMobility + k - 6;
      change = change + values[source * stride] * load<3, Real>(sensitivity_ + 3 * k);
    }
    const Vec3<Real> angle = block(kAngle) - cross(load<3, Real>(shared_column_), block(kAngle)) +
                             h * (block(kRate) + Real(0.5) * change);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      values[(kAngle + i) * stride] = angle[i];
      values[(kRate + i) * stride] += change[i];
      values[(kTorque + i) * stride] += h * values[(kDrift + i) * stride];
    }
  }

  // Works on the lower triangle.
  template <class Team>
  KOOPMC_STAGE void absorb(Team team, int k, Real residual, Scalar variance) const {
    const Real innovation = residual - correction_[k];
    team.for_each(kSize, [&](int i) { shared_column_[i] = i < k ? at(k, i) : at(i, k); });
    const Real inverse = Real(1) / (shared_column_[k] + variance);
    team.for_each(kSize, [&](int i) {
      const Real gain = shared_column_[i] * inverse;
      correction_[i] += gain * innovation;
      for (int j = 0; j <= i; ++j) at(i, j) -= gain * shared_column_[j];
    });
  }

  KOOPMC_INLINE void apply_correction() const {
    Estimate& now = *estimate_;
    now.body = {turned(now.body.attitude, load<3, Real>(correction_ + kAngle)),
                now.body.rate + load<3, Real>(correction_ + kRate)};
    now.disturbance = now.disturbance + load<3, Real>(correction_ + kTorque);
    now.drift = now.drift + load<3, Real>(correction_ + kDrift);
    KOOPMC_UNROLL
    for (int entry = 0; entry < 9; ++entry) {
      const int i = entry / 3;
      const int j = entry % 3;
      now.mobility[i][j] += mobility_unit() * correction_[kMobility + (i == j ? i : 6 - i - j)];
    }
  }

  const Constants<Scalar>& constants_;
  const FilterNoise<Scalar>& noise_;
  Estimate* estimate_;
  Real* covariance_;
  Real* sensitivity_;
  Real* shared_column_;  // the step's rotation vector while predicting
  Real* correction_;
};

}  // namespace koopmc::kernels
