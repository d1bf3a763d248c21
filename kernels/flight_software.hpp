// The flight side of the loop: guide, estimate, control and allocate. The closed loop and
// koopmc::Controller both fly this one object. It never sees the true state.
#pragma once

#include "kernels/controllers/controller.hpp"
#include "kernels/plant/component_chain.hpp"

namespace koopmc::kernels {

// Unless the craft is equipped, its goal rests at q = [1, 0, 0, 0], where a state is its own error,
// and one actuator takes the whole torque.
template <class Real, class Law, Fidelity Level, class Units>
class FlightSoftware {
  using Scalar = ScalarOf<Real>;
  using Chain = typename Units::template Components<Real, Level, Side::flight>;
  using Commands = Vec<Vec3<Real>, Chain::End::kActuator>;
  static constexpr bool kEquipped = Level == Fidelity::equipped;

  // In memory, since a control law needs every register.
  struct Cycle {
    Setpoint<Real> setpoint;
    Tracking<Real> tracking;
    Vec3<Real> limits;  // on the torque
    Vec3<Real> withheld;
    Vec3<Real> wheel_momentum;
  };

 public:
  KOOPMC_FN FlightSoftware(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        law_(job, workspace),
        parts_(job, workspace),
        now_(kEquipped ? workspace.template scratch_record<Cycle>() : nullptr) {}

  // A run's Goals follow the components' Inputs, and the keys of its traced torques come last.
  KOOPMC_INLINE int input_size() const {
    return Chain::End::kInput + job_.simulation.goals * kFields<Goal> +
           job_.traced[kTracedTorques].keys;
  }
  KOOPMC_INLINE auto guidance([[maybe_unused]] const Scenario<Real>& scenario) const {
    if constexpr (kEquipped) {
      const Real* goals = reinterpret_cast<const Real*>(&scenario) + Chain::End::kInput;
      return Guidance<Real>(job_, reinterpret_cast<const Goal<Real>*>(goals));
    } else {
      return FixedGoal{};
    }
  }

  KOOPMC_INLINE const Law& law() const { return law_; }
  KOOPMC_INLINE const Setpoint<Real>* setpoint() const {
    return kEquipped ? &now_->setpoint : nullptr;
  }
  KOOPMC_INLINE Telemetry<Real> telemetry(Real* wheel_momenta) const {
    return {now_->limits, now_->tracking.new_goal, wheel_momenta};
  }

  template <class Team>
  KOOPMC_INLINE void guide([[maybe_unused]] Team team,
                           [[maybe_unused]] const Scenario<Real>& scenario,
                           [[maybe_unused]] int step) const {
    if constexpr (kEquipped)
      team.single([&] { now_->setpoint = guidance(scenario).setpoint(step); });
  }

  template <class Team>
  KOOPMC_INLINE Observation<Real> estimate([[maybe_unused]] Team team,
                                           const Scenario<Real>& scenario, int step,
                                           const Readings<Real>& readings) const {
    if constexpr (kEquipped) {
      team.single([&] { track(scenario, step, readings); });
      const auto& [setpoint, tracking, limits, withheld, wheel_momentum] = *now_;
      return {tracking.error,
              least_of(limits),
              step,
              {Real(-1) * limits - tracking.feedforward, limits - tracking.feedforward},
              tracking.new_goal > Real(0),
              tracking.jump,
              withheld,
              largest_magnitude(withheld) > Real(0),
              wheel_momentum};
    } else {
      return {readings.measured, scenario.torque_limit, step};
    }
  }

  template <class Team>
  KOOPMC_INLINE Command<Real> control(Team team, const Observation<Real>& observation) const {
    return law_.step(team, observation);
  }

  // Shares the law's torque out among the actuators, and leaves it as the sum of their commands.
  KOOPMC_INLINE Commands allocate(const Scenario<Real>& scenario, [[maybe_unused]] int step,
                                  Vec3<Real>& torque) const {
    Vec3<Real> left = finite_or_nan(job_.simulation, torque);
    Commands commands = repeated<Chain::End::kActuator>(zeros<3, Real>());
    if constexpr (kEquipped) {
      left = left + now_->tracking.feedforward;
      torque = zeros<3, Real>();
      parts_.template each<role::Allocator>(
          job_, scenario, [&](const auto& part, const auto& in, auto at) {
            const Vec3<Real> most = part.capacity(in, scenario, step);
            const Vec3<Real> taken =
                part.command(in, scenario, saturated(left, TorqueBox<Real>{Real(-1) * most, most}));
            commands[at.kActuator] = taken;
            torque = torque + taken;
            left = left - taken;
          });
    } else {
      commands[0] = torque = saturated(left, scenario.torque_limit);
    }
    return commands;
  }

 private:
  KOOPMC_STAGE void track(const Scenario<Real>& scenario, int step, Readings<Real> readings) const {
    parts_.template each<role::Estimator>(
        job_, scenario,
        [&](const auto& part, const auto& in, auto) { part.estimate(in, step, readings); });
    Vec3<Real> limits = zeros<3, Real>();
    parts_.template each<role::Allocator>(job_, scenario,
                                          [&](const auto& part, const auto& in, auto) {
                                            limits = limits + part.capacity(in, scenario, step);
                                          });
    now_->limits = limits;
    now_->withheld = readings.withheld;
    now_->wheel_momentum = readings.wheel_momentum;
    now_->tracking =
        guidance(scenario).track(step, now_->setpoint, readings.measured, readings.wheel_momentum);
  }

  const Job<Scalar>& job_;
  Law law_;
  Chain parts_;
  Cycle* now_;
};

}  // namespace koopmc::kernels
