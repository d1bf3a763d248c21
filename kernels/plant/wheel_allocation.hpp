// Shares a torque τ out among wheels, whose axes are the columns of G.
//
// The motors give −G⁺τ, scaled as a whole if τ lies beyond the torque limits. What a wheel then
// cannot give, for its motor or for being full, goes to the others: each in turn takes what is
// still missing along its own axis, which converges to the nearest torque that they can give
// together. The rest is withheld.
#pragma once

#include "kernels/job.hpp"

namespace koopmc::kernels {

template <class Real>
struct Wheel {
  Vec3<Real> axis;
  Vec3<Real> share;      // its row of G⁺
  Vec3<Real> new_share;  // once a failure is known
  Real reach;  // the most that a τ within the limits asks of it, or its motor's limit if that is
               // more
  Real new_reach;
  Real momentum;  // at the start
  Real momentum_limit;
  Real torque_limit;
  Real friction;
  Real drag;  // the share of its momentum that viscous friction takes in a substep
  Real failure_step;
};

template <class Real>
struct WheelSet {
  Vec<Wheel<Real>, kMaxWheels> wheels;
  Real known_step;        // from which the allocation knows of a failure
  Vec3<Real> new_limits;  // on the body's torque, from then on

  KOOPMC_INLINE MaskOf<Real> is_known(int step) const {
    return Real(ScalarOf<Real>(step)) >= known_step;
  }
};

template <class Real>
struct WheelAllocation {
  using Scalar = ScalarOf<Real>;
  static constexpr int kMostSweeps = 64;  // each halves what a pyramid misses

  const Job<Scalar>& job;
  int count;
  Scalar length;  // of the time for which the motors hold their torques
  const CompensatedSum<Real>* momenta;
  Real* motors;    // gets their impulses over that time
  Real* withheld;  // is added to, as a mean over the step

  KOOPMC_INLINE void allocate(const WheelSet<Real>& in, int step, const Vec3<Real>& torque) const {
    const MaskOf<Real> known = in.is_known(step);
    Real excess = Real(1);
    KOOPMC_ROLLED
    for (int i = 0; i < count; ++i) {
      const Wheel<Real>& wheel = in.wheels[i];
      motors[i] = -dot(select(known, wheel.new_share, wheel.share), torque);
      excess = max(excess, abs(motors[i]) / select(known, wheel.new_reach, wheel.reach));
    }
    const Real drive = Real(length) / excess;
    Real largest = Real(0);
    Real beyond = Real(0);
    KOOPMC_ROLLED
    for (int i = 0; i < count; ++i) {
      motors[i] *= drive;
      largest = max(largest, abs(motors[i]));
      beyond = max(beyond, abs(motors[i] - possible(in, step, i, motors[i])));
    }
    const Real rounding = Real(8 * kEpsilon<Real>) * largest;
    if (!job.simulation.legacy && any(beyond > rounding))
      share_out(in, step, beyond > rounding, rounding);
  }

 private:
  // The nearest impulse that the allocation may ask of that motor.
  KOOPMC_INLINE Real possible(const WheelSet<Real>& in, int step, int i, Real impulse) const {
    const Wheel<Real>& wheel = in.wheels[i];
    const MaskOf<Real> left_out = in.is_known(step) && Real(Scalar(step)) >= wheel.failure_step;
    const Real most = select(left_out, Real(0), length * wheel.torque_limit);
    const Real room =
        wheel.momentum_limit + length * wheel.friction + wheel.drag * wheel.momentum_limit;
    return clamp(impulse, max(-most, -room - momenta[i].total), min(most, room - momenta[i].total));
  }

  // Only in the lanes of `overloaded`.
  KOOPMC_INLINE void share_out(const WheelSet<Real>& in, int step, MaskOf<Real> overloaded,
                               Real rounding) const {
    Vec3<Real> missing = zeros<3, Real>();  // of G ḣ, times the length
    MaskOf<Real> open = overloaded;
    KOOPMC_ROLLED
    for (int sweep = 0; sweep <= kMostSweeps && any(open); ++sweep) {
      Real moved = Real(0);
      KOOPMC_ROLLED
      for (int i = 0; i < count; ++i) {
        const Vec3<Real>& axis = in.wheels[i].axis;
        // The first pass only brings each within its bounds.
        const Real wanted = sweep == 0 ? motors[i] : motors[i] + dot(axis, missing);
        const Real change = select(open, possible(in, step, i, wanted) - motors[i], Real(0));
        motors[i] += change;
        missing = missing - change * axis;
        moved = max(moved, abs(change));
      }
      open = open && moved > rounding;
    }
    store(load<3, Real>(withheld) - Real(1 / job.constants.step) * missing, withheld);
  }
};

}  // namespace koopmc::kernels
