// Reaction wheels. Wheel i has the axis g_i, a column of G, and the momentum h_i about it. They add
// Gh to the angular momentum, and the hub gets −Gḣ in place of the torque τ that is asked for.
//
// The motors give −G⁺τ, scaled as a whole until each is within its torque limit. A failed one gives
// nothing. Dry friction slows each wheel and holds one that has stopped, and no wheel passes its
// momentum limit. ḣ is constant over a substep, so the hub takes exactly what the wheels give.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Wheels : public Component<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  struct Wheel {
    Vec3<Real> axis;
    Vec3<Real> share;      // its row of G⁺
    Vec3<Real> new_share;  // once a failure is known
    Real momentum;         // at the start
    Real momentum_limit;
    Real torque_limit;
    Real friction;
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

  KOOPMC_FN Wheels(const Job<Scalar>& job, Own<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        momenta_(reinterpret_cast<CompensatedSum<Real>*>(workspace.state(2 * shape_.count))),
        motors_(workspace.scratch(shape_.count)),
        substep_(workspace.template scratch_record<Substep>()) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs& in, const Scenario<Real>&, Real*) const {
    team.for_each(shape_.count, [&](int i) { momenta_[i] = {in.wheels[i].momentum, Real(0)}; });
  }

  KOOPMC_INLINE void read(const Inputs& in, int step, Readings<Real>& readings) const {
    if (shape_.count == 0) return;
    readings.torque_limits = select(is_known(in, step), in.new_limits, readings.torque_limits);
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Real momentum = momenta_[i].total;
      readings.wheel_momentum = readings.wheel_momentum + momentum * in.wheels[i].axis;
      readings.momentum_share =
          max(readings.momentum_share, abs(momentum) / in.wheels[i].momentum_limit);
    }
  }

  KOOPMC_INLINE void report(Real* wheels) const {
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) wheels[i] = momenta_[i].total;
  }

  template <class Mean>
  KOOPMC_INLINE void absorb(const Inputs& in, int step, Mean mean_torque) const {
    if (shape_.count == 0) return;
    const Real length = substep_length(job_);
    const Real drive = length / allocate(in, step, mean_torque());
    Vec3<Real> start = zeros<3, Real>();
    Vec3<Real> gained = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Wheel& wheel = in.wheels[i];
      const Real momentum = momenta_[i].total;
      const Real limit = wheel.momentum_limit;
      const Real driven =
          select(Real(Scalar(step)) >= wheel.failure_step, Real(0), drive * motors_[i]);
      const Real grip = length * wheel.friction;
      const Real change = clamp(driven - clamp(momentum + driven, -grip, grip), -limit - momentum,
                                limit - momentum);
      momenta_[i].add(change);
      momenta_[i].total = clamp(momenta_[i].total, -limit, limit);  // against rounding
      start = start + momentum * wheel.axis;
      gained = gained + change * wheel.axis;
    }
    *substep_ = {start, (Real(1) / length) * gained};
  }

  KOOPMC_INLINE void replace(Vec3<Real>& torque) const {
    if (shape_.count > 0) torque = Real(-1) * substep_->rate;
  }

  KOOPMC_INLINE void couple(const Inputs&, const Instant<Real>& now, const Real*, Real*,
                            Balance<Real>& balance) const {
    if (shape_.count == 0) return;
    balance.momentum = balance.momentum + substep_->start +
                       Real(time_at(job_, 0, 0, now.half_steps)) * substep_->rate;
  }

 private:
  struct Substep {
    Vec3<Real> start;  // Gh
    Vec3<Real> rate;   // Gḣ
  };

  KOOPMC_INLINE static MaskOf<Real> is_known(const Inputs& in, int step) {
    return Real(Scalar(step)) >= in.known_step;
  }

  // Leaves −G⁺τ in motors_, and returns what that must be divided by.
  KOOPMC_INLINE Real allocate(const Inputs& in, int step, const Vec3<Real>& torque) const {
    Real excess = Real(1);
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Wheel& wheel = in.wheels[i];
      motors_[i] = -dot(select(is_known(in, step), wheel.new_share, wheel.share), torque);
      excess = max(excess, abs(motors_[i]) / wheel.torque_limit);
    }
    return excess;
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  CompensatedSum<Real>* momenta_;  // h
  Real* motors_;
  Substep* substep_;
};

}  // namespace koopmc::kernels
