// A multiplicative Kalman filter of the attitude q̂ and the gyro's bias b̂. Its errors are δθ, from q̂
// to the truth in body axes, δb, and where the gyro has one, its scale error δs. Over a step of
// length T in which the gyro turns by φ,
//
//   δθ⁺ = R(φ)ᵀ δθ − T δb − φ ∘ δs + noise.
//
// δs is allowed for and never estimated, as in Schmidt's filter: at rest φ is noise, to which an
// estimate would be fitted. The filter runs as late as the tracker's samples arrive, and the gyro
// carries its attitude on to the present.
#pragma once

#include "kernels/plant/component.hpp"
#include "kernels/plant/history.hpp"

namespace koopmc::kernels {

template <class Real>
struct Navigation : Component<Real> {
  using Scalar = ScalarOf<Real>;

  // A sample this far off, in rad, is beyond the linear errors, and replaces the attitude.
  static constexpr Scalar kLost = 0.1;
  // A change in the turn from step to step, squared, that is so many times its noise's variance may
  // have come at any time within the step. Without pulses, only what differs from the last change
  // may.
  static constexpr Scalar kSudden = 36;

  struct Inputs {
    Vec3<Real> sample_variance;  // of an angle
    Real turn_variance;          // these two: of one step
    Real walk_variance;
    Real bias_variance;  // at the start
    Real scale_variance;
    Real delay;  // steps
  };
  struct Shape {
    int states;  // 6, or 9 with δs
    int longest_delay;
    bool is_pulsed;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Estimator, public role::Reporter {
   public:
    KOOPMC_FN Flight(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : job_(job),
          size_(shape_in<Shape>(own).states),
          is_pulsed_(shape_in<Shape>(own).is_pulsed),
          mean_(workspace.template state_record<Mean>()),
          covariance_(workspace.state(size_ * size_)),
          last_change_(workspace.state(3)),
          rates_(shape_in<Shape>(own).longest_delay + 2, workspace),
          column_(workspace.scratch(size_)),
          errors_(workspace.scratch(9)) {
      workspace.note(Kept::attitude, mean_, 4);
      workspace.note(Kept::learnt, covariance_, size_ * size_);
    }

    KOOPMC_STAGE void estimate(const Inputs& in, int step, Readings<Real>& readings) const {
      BodyState<Real>& measured = readings.measured;
      rates_.at(step) = measured.rate;
      if (step == 0) return start(in, measured.attitude);
      predict(in, step);
      if (any(readings.attitude_age >= Real(0)))
        correct(in, readings.attitude_age >= Real(0), measured.attitude);
      measured = {mean_->attitude, measured.rate - mean_->bias};
      KOOPMC_ROLLED
      for (int age = rates_.slots - 2; age > 0; --age) {
        if (age > step) continue;
        const Quat<Real> turn =
            rotation_by(turn_between(rates_.at(step - age), rates_.at(step - age + 1)));
        measured.attitude = select(Real(Scalar(age)) <= in.delay, product(measured.attitude, turn),
                                   measured.attitude);
      }
    }

    KOOPMC_INLINE void report(const Inputs& in, Housekeeping<Real>& shown) const {
      const Real late = in.delay * Real(job_.constants.step);
      shown.gyro_bias = mean_->bias;
      shown.sigma = make_vec<3>([&](int i) {
        return sqrt(at(i, i) + in.delay * in.turn_variance +
                    late * (late * at(3 + i, 3 + i) - Real(2) * at(i, 3 + i)));
      });
    }

   private:
    struct Mean {
      Quat<Real> attitude;
      Vec3<Real> bias;
    };

    KOOPMC_INLINE Real& at(int row, int column) const { return covariance_[row * size_ + column]; }

    KOOPMC_INLINE void start(const Inputs& in, const Quat<Real>& attitude) const {
      *mean_ = {attitude, zeros<3, Real>()};
      store(zeros<3, Real>(), last_change_);
      KOOPMC_ROLLED
      for (int i = 0; i < size_ * size_; ++i) covariance_[i] = Real(0);
      KOOPMC_ROLLED
      for (int i = 0; i < size_; ++i)
        at(i, i) = i < 3 ? in.sample_variance[i] : (i < 6 ? in.bias_variance : in.scale_variance);
    }

    // φ, of a rate that changes evenly.
    KOOPMC_INLINE Vec3<Real> turn_between(const Vec3<Real>& earlier,
                                          const Vec3<Real>& later) const {
      const Real period = job_.constants.step;
      const Vec3<Real> first = period * (earlier - mean_->bias);
      const Vec3<Real> last = period * (later - mean_->bias);
      return Real(0.5) * (first + last) + Real(1.0 / 12) * cross(first, last);
    }

    // It stands still until the first step is as old as the delay.
    KOOPMC_INLINE void predict(const Inputs& in, int step) const {
      const MaskOf<Real> moves = in.delay < Real(Scalar(step));
      const Real age = select(moves, in.delay, Real(0));
      const Real share = one_if<Real>(moves);
      const Real period = share * Real(job_.constants.step);
      const Vec3<Real> earlier = rates_.before(step, age + Real(1));
      const Vec3<Real> later = rates_.before(step, age);
      const Vec3<Real> angle = share * turn_between(earlier, later);
      const Quat<Real> turn = rotation_by(angle);
      mean_->attitude = renormalised(product(mean_->attitude, turn));
      const Mat3<Real> back = to_body_axes(turn);
      // δθ⁺ of the errors that lie so far apart in memory.
      const auto advance = [&](Real* errors, int apart) KOOPMC_LAMBDA {
        const auto part = [&](int first) KOOPMC_LAMBDA {
          return make_vec<3>([&](int i) { return errors[(first + i) * apart]; });
        };
        Vec3<Real> next = times(back, part(0)) - period * part(3);
        if (size_ > 6) next = next - entrywise(angle, part(6));
        KOOPMC_UNROLL
        for (int i = 0; i < 3; ++i) errors[i * apart] = next[i];
      };
      KOOPMC_ROLLED
      for (int column = 0; column < size_; ++column) advance(&at(0, column), size_);
      KOOPMC_ROLLED
      for (int row = 0; row < 3; ++row) advance(&at(row, 0), 1);
      KOOPMC_UNROLL
      for (int i = 0; i < 3; ++i) {
        const Real change = period * (later[i] - earlier[i]);
        const Real sudden = change - last_change_[i];
        if (!is_pulsed_) last_change_[i] = change;
        const Real noise = Real(is_pulsed_ ? 2 : 6) * in.turn_variance;
        at(i, i) += share * in.turn_variance + Real(1.0 / 3) * period * period * in.walk_variance +
                    Real(1.0 / 12) * max(sudden * sudden - Real(kSudden) * noise, Real(0));
        at(i, 3 + i) -= Real(0.5) * period * in.walk_variance;
        at(3 + i, 3 + i) += share * in.walk_variance;
        KOOPMC_ROLLED
        for (int other = i + 1; other < size_; ++other) at(other, i) = at(i, other);
      }
    }

    KOOPMC_INLINE void correct(const Inputs& in, MaskOf<Real> arrives,
                               const Quat<Real>& sample) const {
      const Vec3<Real> innovation =
          Real(2) * short_error(product(conjugate(mean_->attitude), sample));
      const MaskOf<Real> lost = arrives && dot(innovation, innovation) > Real(kLost * kLost);
      const MaskOf<Real> counts = arrives && !lost;
      Real* error = errors_ + 3;
      store(innovation, errors_);
      store(zeros<6, Real>(), error);
      KOOPMC_ROLLED
      for (int i = 0; i < 3; ++i) {
        const Real weight = select(counts, Real(1) / (at(i, i) + in.sample_variance[i]), Real(0));
        KOOPMC_ROLLED
        for (int row = 0; row < size_; ++row) column_[row] = at(i, row);
        store(load<6, Real>(error) + (weight * (errors_[i] - error[i])) * load<6, Real>(column_),
              error);
        KOOPMC_ROLLED
        for (int row = 0; row < 6; ++row) {
          const Real gain = weight * column_[row];
          KOOPMC_ROLLED
          for (int other = row; other < size_; ++other)
            at(other, row) = at(row, other) -= gain * column_[other];
        }
        // This row again, without the difference that single precision would lose.
        const Real kept = select(counts, weight * in.sample_variance[i], one_if<Real>(!lost));
        KOOPMC_ROLLED
        for (int other = 0; other < size_; ++other)
          at(other, i) = at(i, other) = kept * column_[other];
        at(i, i) = select(lost, in.sample_variance[i], at(i, i));
      }
      const Quat<Real> moved =
          renormalised(mean_->attitude + attitude_rate(mean_->attitude, load<3, Real>(error)));
      *mean_ = {select(lost, sample, select(counts, moved, mean_->attitude)),
                mean_->bias + load<3, Real>(error + 3)};
    }

    const Job<Scalar>& job_;
    int size_;
    bool is_pulsed_;
    Mean* mean_;
    Real* covariance_;
    Real* last_change_;
    History<Real, 3> rates_;  // as measured
    Real* column_;
    Real* errors_;  // the innovation, and then δθ and δb
  };
};

}  // namespace koopmc::kernels
