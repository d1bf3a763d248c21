// The target as a body of its own, on a ball joint with a spring and a damper. a leads from the
// servicer's centre of mass to the pin, b from there to the target's, and m is their reduced mass.
// With f the pin's force on the target, τ the joint's torque on the servicer, and N the sums of all
// else that turns them,
//
//   J_s ω̇_s = N_s + τ − a × f,    J_t ω̇_t = N_t − τ − b × f,    f / m = (a + b)¨ + F / m_s − tide.
//
// F is the force on the servicer. The spring's energy is ½ θᵀKθ, with θ the rotation vector from
// the servicer to the target. The target's axes here are the servicer's while θ = 0.
#pragma once

#include "kernels/plant/runge_kutta.hpp"
#include "kernels/plant/target.hpp"

namespace koopmc::kernels {

// The acceleration of the point at `arm` for a force there, from the turn of a body with that
// inverse inertia: [arm]ᵀ J⁻¹ [arm].
template <class Real>
KOOPMC_INLINE Mat3<Real> give_at(const Vec3<Real>& arm, const Mat3<Real>& inverse) {
  const Mat3<Real> half = make_vec<3>([&](int i) { return cross(arm, inverse[i]); });
  return make_vec<3>([&](int i) {
    return cross(arm, Vec3<Real>{half[0][i], half[1][i], half[2][i]});
  });
}

template <class Real>
class Joint : public Component<Real>, public role::Linkage, public role::Reporter {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Vec3<Real> pin;     // a
    Vec3<Real> reach;   // b, in the target's axes
    Vec3<Real> center;  // of the pair at θ = 0, about which the components take their torques
    Hub<Real> target;
    Mat3<Real> give;  // of the target at the pin, with 1/m added
    Real inverse_servicer_mass;
    Vec3<Real> stiffness;  // these two: about the servicer's axes
    Vec3<Real> damping;
    Vec3<Real> target_rate;  // just after the contact
    Real tide;               // n², under the gravity gradient
    typename Target<Real>::Inputs holding;
  };
  struct Shape {
    typename Target<Real>::Shape holding;  // it comes first, where Target looks for it
    bool has_tide;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  KOOPMC_FN Joint(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        holding_(job, own, workspace),
        memory_(workspace.template state_record<Memory>()),
        stages_(workspace.scratch(2 * kFields<BodyState>)) {}

  KOOPMC_INLINE void start(const Inputs& in) const {
    *memory_ = {{{Real(1), Real(0), Real(0), Real(0)}, in.target_rate}, Real(0), Real(0)};
  }

  // The copies keep the caller's values in its registers.
  KOOPMC_INLINE Vec3<Real> reaction(const Inputs& in, const Instant<Real>& now, int stage,
                                    const Hub<Real>& hub, const Vec3<Real>& net,
                                    const Vec3<Real>& force) const {
    return move(in, Instant<Real>(now), stage, hub, Vec3<Real>(net), Vec3<Real>(force));
  }

  // An impulse at the pin keeps the two together there.
  KOOPMC_INLINE void follow(const Inputs& in, const Hub<Real>& hub, const Vec3<Real>& before,
                            BodyState<Real>& body) const {
    const Vec3<Real> jump = body.rate - before;
    if (any(largest_magnitude(jump) > Real(0))) absorb(in, hub, jump, body.rate);
  }

  KOOPMC_INLINE void report(const Inputs& in, const Instant<Real>& now,
                            Telemetry<Real>& telemetry) const {
    telemetry.peak_joint_torque = sqrt(memory_->torque_squared);
    telemetry.peak_joint_angle = sqrt(memory_->angle_squared);
    if (telemetry.shown != nullptr) show(in, Vec3<Real>(now.body.rate), *telemetry.shown);
  }

 private:
  struct Memory {
    BodyState<Real> target;  // its attitude from the servicer's axes, and its own rate
    Real torque_squared;     // these two: the largest so far
    Real angle_squared;
  };
  struct Strain {
    Mat3<Real> to_target;  // from the servicer's axes
    Vec3<Real> slip;       // ω_t − ω_s, in the target's axes
    Vec3<Real> angle;      // θ
    Vec3<Real> torque;     // τ
  };

  KOOPMC_INLINE Strain strain(const Inputs& in, const Vec3<Real>& rate) const {
    const Quat<Real> turn = normalised(memory_->target.attitude);
    const Mat3<Real> to_target = to_body_axes(turn);
    const Vec3<Real> slip = memory_->target.rate - times(to_target, rate);
    const Vec3<Real> angle = rotation_vector(turn);
    // θ̇ is not the slip, so Kθ is not quite the torque. bend = (1 − (θ/2) cot(θ/2)) / θ².
    const Real square = dot(angle, angle);
    Real bend = Real(1.0 / 12) + square * (Real(1.0 / 720) + square * Real(1.0 / 30240));
    const MaskOf<Real> near = square < Real(kSinglePrecision<Real> ? 0.25 : 2.5e-3);
    if (!all(near)) {
      const Vec3<Real> sine = vector_part(turn);
      bend = select(near, bend,
                    (Real(1) - Real(0.5) * abs(turn[0]) * sqrt(square / dot(sine, sine))) / square);
    }
    const Vec3<Real> spring = entrywise(in.stiffness, angle);
    const Vec3<Real> across = cross(angle, spring);
    return {to_target, slip, angle,
            spring + Real(0.5) * across + bend * cross(angle, across) +
                entrywise(in.damping, transpose_times(to_target, slip))};
  }

  // The force at the pin that takes away this much of the target's acceleration from the servicer.
  KOOPMC_INLINE static Vec3<Real> pin_force(const Inputs& in, const Hub<Real>& hub,
                                            const Mat3<Real>& to_target,
                                            const Vec3<Real>& parting) {
    const Mat3<Real> half =
        make_vec<3>([&](int i) { return transpose_times(to_target, in.give[i]); });
    const Mat3<Real> give =
        give_at(in.pin, hub.inverse) + make_vec<3>([&](int i) {
          return transpose_times(to_target, Vec3<Real>{half[0][i], half[1][i], half[2][i]});
        });
    return times(symmetric_inverse(give), parting);
  }

  KOOPMC_STAGE Vec3<Real> move(const Inputs& in, const Instant<Real>& now, int stage,
                               const Hub<Real>& hub, const Vec3<Real>& net,
                               const Vec3<Real>& force) const {
    BodyState<Real>& target = memory_->target;
    const Vec3<Real>& rate = now.body.rate;
    const Strain joint = strain(in, rate);
    if (stage == 0) {
      memory_->torque_squared = max(memory_->torque_squared, dot(joint.torque, joint.torque));
      memory_->angle_squared = max(memory_->angle_squared, dot(joint.angle, joint.angle));
    }
    const Vec3<Real> on_servicer = add_cross(joint.torque, in.center, force);
    Vec3<Real> on_target = cross(times(in.target.inertia, target.rate), target.rate) -
                           times(joint.to_target, joint.torque);
    Vec3<Real> parting = in.inverse_servicer_mass * force;
    if (shape_.holding.aim != TargetAim::none) {
      Instant<Real> own = now;
      own.body = {product(now.body.attitude, target.attitude), target.rate};
      on_target = on_target + holding_.torque(in.holding, own);
    }
    if (shape_.has_tide) {
      const Vec3<Real> nadir =
          in_body_axes(now.body.attitude, now.surroundings[now.half_steps].nadir);
      const Vec3<Real> own = times(joint.to_target, nadir);
      const Vec3<Real> apart = in.pin + transpose_times(joint.to_target, in.reach);
      on_target = on_target + (Real(3) * in.tide) * cross(own, times(in.target.inertia, own));
      parting = parting + in.tide * (apart - (Real(3) * dot(nadir, apart)) * nadir);
    }
    const auto swing =
        [](const Vec3<Real>& acceleration, const Vec3<Real>& turn, const Vec3<Real>& arm)
            KOOPMC_LAMBDA { return add_cross(cross(acceleration, arm), turn, cross(turn, arm)); };
    parting = parting + swing(times(hub.inverse, net + on_servicer), rate, in.pin) +
              transpose_times(joint.to_target,
                              swing(times(in.target.inverse, on_target), target.rate, in.reach));
    const Vec3<Real> pull = pin_force(in, hub, joint.to_target, parting);
    const Quat<Real> turning = attitude_rate(target.attitude, joint.slip);
    const Vec3<Real> speeding =
        times(in.target.inverse, add_cross(on_target, times(joint.to_target, pull), in.reach));
    KOOPMC_UNROLL
    for (int i = 0; i < kFields<BodyState>; ++i) {
      take_stage(stage, substep_length(job_), i < 4 ? turning[i] : speeding[i - 4],
                 i < 4 ? target.attitude[i] : target.rate[i - 4], stages_[2 * i],
                 stages_[2 * i + 1]);
    }
    if (stage == 3) target.attitude = renormalised(target.attitude);
    return add_cross(on_servicer, pull, in.pin);
  }

  KOOPMC_STAGE void absorb(const Inputs& in, const Hub<Real>& hub, Vec3<Real> jump,
                           Vec3<Real>& rate) const {
    BodyState<Real>& target = memory_->target;
    const Mat3<Real> to_target = to_body_axes(target.attitude);
    const Vec3<Real> impulse = pin_force(in, hub, to_target, cross(jump, in.pin));
    rate = rate + times(hub.inverse, cross(impulse, in.pin));
    target.rate =
        target.rate + times(in.target.inverse, cross(times(to_target, impulse), in.reach));
  }

  KOOPMC_STAGE void show(const Inputs& in, const Vec3<Real>& rate,
                         Housekeeping<Real>& shown) const {
    const Strain joint = strain(in, rate);
    shown.joint_angle = joint.angle;
    shown.joint_torque = joint.torque;
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  Target<Real> holding_;
  Memory* memory_;
  Real* stages_;
};

}  // namespace koopmc::kernels
