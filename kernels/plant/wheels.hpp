// Reaction wheels. Wheel i has the axis g_i, a column of G, and the momentum h_i about it. They add
// Gh to the angular momentum, and the hub gets −Gḣ in place of the torque τ that is asked for.
//
// τ passes the drive first. The motors then give −G⁺τ, scaled as a whole if τ lies beyond the
// torque limits. What a wheel then cannot give, for its motor or for being full, goes to the
// others: each in turn takes what is still missing along its own axis, which converges to the
// nearest torque that they can give together. The rest is withheld, and the controller is told.
//
// A failed motor gives nothing. Friction slows each wheel, its dry part holds one that has stopped,
// and no wheel passes its momentum limit. ḣ is constant over a substep, so the hub takes exactly
// what the wheels give.
#pragma once

#include "kernels/plant/drive.hpp"

namespace koopmc::kernels {

template <class Real>
class Wheels : public Component<Real>,
               public role::Actuator,
               public role::Sensor,
               public role::Reporter {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kMostSweeps = 64;  // each halves what a pyramid misses
  // Of an axis's limit. The sweeps may leave less than this, and no controller should act on that.
  static constexpr Scalar kLeastWithheld = 1e-4;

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
  struct Inputs {
    Vec<Wheel, kMaxWheels> wheels;
    Real known_step;        // from which the allocation knows of a failure
    Vec3<Real> new_limits;  // on the body's torque, from then on
  };
  struct Shape {
    int count;
    bool failure_known;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  struct Flight : role::Allocator {
    KOOPMC_INLINE static Vec3<Real> capacity(const Inputs& in, const Scenario<Real>& scenario,
                                             int step) {
      return select(is_known(in, step), in.new_limits, scenario.axis_limits);
    }
  };

  KOOPMC_FN Wheels(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        drive_(job, workspace),
        momenta_(reinterpret_cast<CompensatedSum<Real>*>(workspace.state(2 * shape_.count))),
        withheld_(workspace.state(3)),
        motors_(workspace.scratch(shape_.count)) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs& in) const {
    drive_.reset(team);
    fill(team, 3, withheld_, Real(0));
    team.for_each(shape_.count, [&](int i) { momenta_[i] = {in.wheels[i].momentum, Real(0)}; });
  }

  template <class Team>
  KOOPMC_INLINE void sense(Team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* /*runs*/, Readings<Real>& readings) const {
    const Vec3<Real> least = Real(kLeastWithheld) * Flight::capacity(in, now.scenario, now.step);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i)
      readings.withheld[i] += select(abs(withheld_[i]) > least[i], withheld_[i], Real(0));
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Real momentum = momenta_[i].total;
      readings.wheel_momentum = readings.wheel_momentum + momentum * in.wheels[i].axis;
      readings.momentum_share =
          max(readings.momentum_share, abs(momentum) / in.wheels[i].momentum_limit);
    }
  }

  KOOPMC_INLINE void report(const Inputs&, const Instant<Real>&, Telemetry<Real>& telemetry) const {
    KOOPMC_ROLLED
    for (int i = 0; telemetry.wheel_momenta != nullptr && i < shape_.count; ++i)
      telemetry.wheel_momenta[i] = momenta_[i].total;
  }

  KOOPMC_INLINE void actuate(const Inputs& in, const Instant<Real>& now, const Vec3<Real>& command,
                             const Real* /*duties*/, Effort<Real>& effort) const {
    const int step = now.step;
    const Real length = substep_length(job_);
    if (now.substep == 0) store(zeros<3, Real>(), withheld_);
    // The mean by Simpson's rule, as Runge-Kutta would sum it.
    const Profile<Real> asked = drive_.delivered(now, drive_.delayed(now, command));
    allocate(in, step, Real(Scalar(1) / 6) * (asked[0] + Real(4) * asked[1] + asked[2]));
    Vec3<Real> start = zeros<3, Real>();
    Vec3<Real> gained = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Wheel& wheel = in.wheels[i];
      const Real momentum = momenta_[i].total;
      const Real limit = wheel.momentum_limit;
      const Real motor = select(Real(Scalar(step)) >= wheel.failure_step, Real(0), motors_[i]);
      const Real driven = motor - wheel.drag * (momentum + Real(0.5) * motor);
      const Real grip = length * wheel.friction;
      const Real change = clamp(driven - clamp(momentum + driven, -grip, grip), -limit - momentum,
                                limit - momentum);
      momenta_[i].add(change);
      momenta_[i].total = clamp(momenta_[i].total, -limit, limit);  // against rounding
      start = start + momentum * wheel.axis;
      gained = gained + change * wheel.axis;
    }
    effort.torque = effort.torque - repeated<3>((Real(1) / length) * gained);
    effort.momentum =
        effort.momentum + Profile<Real>{start, start + Real(0.5) * gained, start + gained};
  }

 private:
  KOOPMC_INLINE static MaskOf<Real> is_known(const Inputs& in, int step) {
    return Real(Scalar(step)) >= in.known_step;
  }

  KOOPMC_INLINE void allocate(const Inputs& in, int step, const Vec3<Real>& torque) const {
    const MaskOf<Real> known = is_known(in, step);
    Real excess = Real(1);
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Wheel& wheel = in.wheels[i];
      motors_[i] = -dot(select(known, wheel.new_share, wheel.share), torque);
      excess = max(excess, abs(motors_[i]) / select(known, wheel.new_reach, wheel.reach));
    }
    const Real drive = Real(substep_length(job_)) / excess;
    Real largest = Real(0);
    Real beyond = Real(0);
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      motors_[i] *= drive;
      largest = max(largest, abs(motors_[i]));
      beyond = max(beyond, abs(motors_[i] - possible(in, step, i, motors_[i])));
    }
    const Real rounding = Real(8 * kEpsilon<Real>) * largest;
    if (!job_.simulation.legacy && any(beyond > rounding))
      share_out(in, step, beyond > rounding, rounding);
  }

  // The nearest impulse that the allocation may ask of that motor.
  KOOPMC_INLINE Real possible(const Inputs& in, int step, int i, Real impulse) const {
    const Wheel& wheel = in.wheels[i];
    const Real length = substep_length(job_);
    const MaskOf<Real> left_out = is_known(in, step) && Real(Scalar(step)) >= wheel.failure_step;
    const Real most = select(left_out, Real(0), length * wheel.torque_limit);
    const Real room =
        wheel.momentum_limit + length * wheel.friction + wheel.drag * wheel.momentum_limit;
    return clamp(impulse, max(-most, -room - momenta_[i].total),
                 min(most, room - momenta_[i].total));
  }

  // Only in the lanes of `overloaded`.
  KOOPMC_INLINE void share_out(const Inputs& in, int step, MaskOf<Real> overloaded,
                               Real rounding) const {
    Vec3<Real> missing = zeros<3, Real>();  // of G ḣ, times the substep
    MaskOf<Real> open = overloaded;
    KOOPMC_ROLLED
    for (int sweep = 0; sweep <= kMostSweeps && any(open); ++sweep) {
      Real moved = Real(0);
      KOOPMC_ROLLED
      for (int i = 0; i < shape_.count; ++i) {
        const Vec3<Real>& axis = in.wheels[i].axis;
        // The first pass only brings each within its bounds.
        const Real wanted = sweep == 0 ? motors_[i] : motors_[i] + dot(axis, missing);
        const Real change = select(open, possible(in, step, i, wanted) - motors_[i], Real(0));
        motors_[i] += change;
        missing = missing - change * axis;
        moved = max(moved, abs(change));
      }
      open = open && moved > rounding;
    }
    store(load<3, Real>(withheld_) - Real(1 / job_.constants.step) * missing, withheld_);
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  Drive<Real> drive_;
  CompensatedSum<Real>* momenta_;  // h
  Real* withheld_;                 // the mean so far over this step
  Real* motors_;                   // their impulses over the substep
};

}  // namespace koopmc::kernels
