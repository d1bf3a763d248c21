// An extended Kalman filter for one axis, which also learns its actuator.
//
// v is the acceleration that the command would give the nominal body, and φ_k is v after k lags in
// a row, with φ_0 = v. Any lag or delay is taken as a blend of those:
//
//   ω̇ = g y + a,    y = v − Σ s_k (φ_(k−1) − φ_k).
//
// g is the gain, a the disturbance, and s_k the share of the torque that passes the kth lag. The
// sensors give θ, the attitude's error from its estimate, and ω + b.
//
// The constants are in the units in which a craft has the paper's inertia and torque.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

namespace axis_state {
enum : int { angle, rate, bias, disturbance, drift, gain, first_share };
}
inline constexpr int kLags = 4;
inline constexpr int kAxisStates = axis_state::first_share + kLags;

// Standard deviations; a walk is what one gains in a second.
template <class Scalar>
struct AxisNoise {
  static constexpr Scalar kAnglePrior = 1e-3;
  static constexpr Scalar kRatePrior = 1e-3;
  static constexpr Scalar kBiasPrior = 1e-3;
  static constexpr Scalar kDisturbancePrior = 1.9e-4;
  static constexpr Scalar kDriftPrior = 4.5e-6;
  static constexpr Scalar kGainPrior = 0.21;
  static constexpr Scalar kSharePrior = 1.1;
  static constexpr Scalar kBiasWalk = 2e-6;
  static constexpr Scalar kGainWalk = 0.18;
  static constexpr Scalar kShareWalk = 0.068;
  // The gain is learnt only from a command above about this: a small one merely mirrors the
  // disturbance.
  static constexpr Scalar kExcitation = 3.2e-4;
  // It walks only while the gyro keeps surprising the filter by about this much.
  static constexpr Scalar kSurprise = 4.4e-3;
  static constexpr Scalar kSurpriseTime = 0.9;
  // The rest of the innovation is flexing. This share of its variance enters ω in a second.
  static constexpr Scalar kDoubt = 3;
  static constexpr Scalar kDoubtTime = 3.4;
  static constexpr Scalar kNoiseMargin = 1.3;
  static constexpr Scalar kLeastGain = 0.035;
  static constexpr Scalar kMostGain = 4;
  static constexpr Scalar kMostShare = 1.7;
  static constexpr Scalar kFirstShare = 0.42;

  Scalar drift_walk;
  // Each is 1, or 0 to do without that part.
  Scalar learns_bias;
  Scalar learns_gain;
  Scalar learns_delay;
  Scalar doubts;
};

// What drives one axis through a step.
template <class Real>
struct AxisDrive {
  Real delivered;            // y
  Vec<Real, kLags> waiting;  // φ_(k−1) − φ_k
};

template <class Real>
struct AxisFilter {
  using Scalar = ScalarOf<Real>;
  using Noise = AxisNoise<Scalar>;
  using States = Vec<Real, kAxisStates>;

  States mean;
  Vec<Real, kAxisStates*(kAxisStates + 1) / 2> covariance;  // the lower triangle, by rows
  Real surprise;                                            // the low pass of the gyro's innovation
  Real doubt;                                               // the variance of the rest

  KOOPMC_INLINE void start(const Noise& noise, Real measured_rate) {
    using namespace axis_state;
    *this = {zeros<kAxisStates, Real>(), zeros<kAxisStates*(kAxisStates + 1) / 2, Real>(), Real(0),
             Real(0)};
    mean[rate] = measured_rate;
    mean[gain] = Real(1);
    const Scalar bias_variance = noise.learns_bias * square(Noise::kBiasPrior);
    at(angle, angle) = square(Noise::kAnglePrior);
    at(rate, rate) = square(Noise::kRatePrior) + bias_variance;
    at(bias, rate) = -bias_variance;
    at(bias, bias) = bias_variance;
    at(disturbance, disturbance) = square(Noise::kDisturbancePrior);
    at(drift, drift) = square(Noise::kDriftPrior);
    at(gain, gain) = noise.learns_gain * square(Noise::kGainPrior);
    KOOPMC_UNROLL
    for (int k = first_share; k < kAxisStates; ++k) {
      mean[k] = noise.learns_delay * Noise::kFirstShare;
      at(k, k) = noise.learns_delay * square(Noise::kSharePrior);
    }
  }

  // After the mean has moved. `vigour` is the supervisor's, from 0 to 1.
  KOOPMC_INLINE void spread(const Noise& noise, Scalar step, const AxisDrive<Real>& drive,
                            Real gyro_variance, Real vigour) {
    using namespace axis_state;
    const Real excited = weight_of(drive.delivered, Noise::kExcitation);
    States slopes = zeros<kAxisStates, Real>();  // of the step's change in ω
    slopes[disturbance] = step;
    slopes[gain] = step * excited * drive.delivered;
    KOOPMC_UNROLL
    for (int k = 0; k < kLags; ++k) slopes[first_share + k] = -step * mean[gain] * drive.waiting[k];
    add_multiple<angle, rate>(step / 2);
    add_to_rate(slopes);
    at(rate, rate) += (step * noise.doubts * Noise::kDoubt) *
                      max(doubt - Noise::kNoiseMargin * gyro_variance, Real(0));
    add_multiple<angle, rate>(step / 2);
    add_multiple<disturbance, drift>(step);

    at(bias, bias) += step * noise.learns_bias * square(Noise::kBiasWalk);
    at(drift, drift) += step * square(noise.drift_walk * vigour * square(vigour));
    walk(gain, Noise::kGainPrior,
         (step * noise.learns_gain * square(Noise::kGainWalk)) * excited *
             weight_of(surprise, Noise::kSurprise));
    KOOPMC_UNROLL
    for (int k = first_share; k < kAxisStates; ++k)
      walk(k, Noise::kSharePrior, step * noise.learns_delay * square(Noise::kShareWalk));
  }

  // The innovations are from before either correction.
  KOOPMC_INLINE void correct(Scalar step, Real angle_innovation, Real angle_variance,
                             Real gyro_innovation, Real gyro_variance) {
    using namespace axis_state;
    surprise += step / (step + Noise::kSurpriseTime) * (gyro_innovation - surprise);
    doubt += step / (step + Noise::kDoubtTime) * (square(gyro_innovation - surprise) - doubt);
    mean[angle] = Real(0);
    const States with_gyro = column(rate) + column(bias);
    absorb(with_gyro, with_gyro[rate] + with_gyro[bias] + gyro_variance, gyro_innovation);
    absorb(column(angle), at(angle, angle) + angle_variance, angle_innovation - mean[angle]);
    mean[gain] = clamp(mean[gain], Real(Noise::kLeastGain), Real(Noise::kMostGain));
    KOOPMC_UNROLL
    for (int k = first_share; k < kAxisStates; ++k)
      mean[k] = clamp(mean[k], Real(0), Real(Noise::kMostShare));
  }

 private:
  template <class Number>
  KOOPMC_INLINE static Number square(Number x) {
    return x * x;
  }
  // From 0 to 1, and a half where |x| is `middle`.
  KOOPMC_INLINE static Real weight_of(Real x, Scalar middle) {
    return square(x) / (square(x) + square(middle));
  }

  KOOPMC_INLINE Real& at(int i, int j) {
    return covariance[i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i];
  }
  KOOPMC_INLINE States column(int j) {
    return make_vec<kAxisStates>([&](int i) KOOPMC_LAMBDA { return at(i, j); });
  }

  // No further than its prior, however long a mission is quiet.
  KOOPMC_INLINE void walk(int state, Scalar prior, Real variance) {
    at(state, state) = min(at(state, state) + variance, Real(square(prior)));
  }

  // For the state To gaining `factor` times the state From.
  template <int To, int From>
  KOOPMC_INLINE void add_multiple(Scalar factor) {
    const Real across = at(To, From);
    KOOPMC_UNROLL
    for (int i = 0; i < kAxisStates; ++i) {
      if (i != To) at(To, i) += factor * at(From, i);
    }
    at(To, To) += factor * (across + at(To, From));
  }

  // For ω gaining slopes · x, of which only the disturbance's and the actuator's are read.
  KOOPMC_INLINE void add_to_rate(const States& slopes) {
    using namespace axis_state;
    const auto weighed = [&](const States& values) KOOPMC_LAMBDA {
      Real total = slopes[disturbance] * values[disturbance];
      KOOPMC_UNROLL
      for (int k = gain; k < kAxisStates; ++k) total += slopes[k] * values[k];
      return total;
    };
    const States shared =
        make_vec<kAxisStates>([&](int i) KOOPMC_LAMBDA { return weighed(column(i)); });
    KOOPMC_UNROLL
    for (int i = 0; i < kAxisStates; ++i) at(rate, i) += shared[i];
    at(rate, rate) += shared[rate] + weighed(shared);
  }

  // `shared` is each state's covariance with the measurement.
  KOOPMC_INLINE void absorb(const States& shared, Real variance, Real innovation) {
    const States gains = (Real(1) / variance) * shared;
    mean = mean + innovation * gains;
    KOOPMC_UNROLL
    for (int i = 0; i < kAxisStates; ++i) {
      KOOPMC_UNROLL
      for (int j = 0; j <= i; ++j) at(i, j) -= gains[i] * shared[j];
    }
  }
};

}  // namespace koopmc::kernels
