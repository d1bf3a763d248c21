// The flight side of the loop: guide, estimate, manage, control and allocate. The closed loop and
// koopmc::Controller both fly this one object. It never sees the true state.
#pragma once

#include "kernels/late_start.hpp"
#include "kernels/plant/component_chain.hpp"

namespace koopmc::kernels {

// Unless the craft is equipped, its goal rests at q = [1, 0, 0, 0], where a state is its own error,
// and one actuator takes the whole torque.
template <class Real, class Law, Fidelity Level, class Units>
class FlightSoftware {
  using Scalar = ScalarOf<Real>;
  using Chain = typename Units::template Components<Real, Level, Side::flight>;
  static constexpr bool kEquipped = Level == Fidelity::equipped;

  // In memory, since a control law needs every register.
  struct Cycle {
    Setpoint<Real> setpoint;
    Tracking<Real> tracking;
    Vec3<Real> limits;  // on the torque
    Readings<Real> readings;
    Requests<Real> requests;
    Vec<Vec3<Real>, Chain::End::kActuator> commands;
    Vec3<Real> torque;  // that they are meant to give
    Vec3<Real> aside;   // see Telemetry
  };

 public:
  KOOPMC_FN FlightSoftware(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        law_(job, workspace),
        parts_(job, workspace),
        now_(kEquipped ? workspace.template scratch_record<Cycle>() : nullptr),
        duties_(kEquipped ? workspace.scratch(job.simulation.thrusters) : nullptr) {}

  // A run's Goals follow the components' Inputs, and the keys of its traced torques come last.
  KOOPMC_INLINE int input_size() const {
    return Chain::End::end_of_inputs(job_.simulation) + job_.simulation.goals * kFields<Goal> +
           job_.traced[kTracedTorques].keys;
  }
  KOOPMC_INLINE auto guidance([[maybe_unused]] const Scenario<Real>& scenario) const {
    if constexpr (kEquipped) {
      const Real* goals =
          reinterpret_cast<const Real*>(&scenario) + Chain::End::end_of_inputs(job_.simulation);
      return Guidance<Real>(job_, reinterpret_cast<const Goal<Real>*>(goals));
    } else {
      return FixedGoal{};
    }
  }

  KOOPMC_INLINE const Law& law() const { return law_; }
  KOOPMC_INLINE const Setpoint<Real>* setpoint() const {
    return kEquipped ? &now_->setpoint : nullptr;
  }
  KOOPMC_INLINE MaskOf<Real> is_detumbling(int step) const {
    return kEquipped ? now_->requests.start > Real(Scalar(step)) : Real(0) > Real(0);
  }

  // After `allocate`. `error` is the true one.
  KOOPMC_INLINE Telemetry<Real> telemetry(const Scenario<Real>& scenario, int step,
                                          const Quat<Real>& error, Real* wheel_momenta,
                                          Housekeeping<Real>* shown) const {
    Telemetry<Real> told = {now_->limits,
                            now_->tracking.new_goal,
                            wheel_momenta,
                            shown,
                            now_->aside,
                            one_if<Real>(is_detumbling(step)),
                            now_->readings.momentum_share};
    if (shown == nullptr) return told;
    shown->detumbling = told.detumbling;
    shown->knowledge_error =
        rotation_vector(product(conjugate(error), now_->tracking.error.attitude));
    KOOPMC_ROLLED
    for (int i = 0; i < job_.simulation.thrusters; ++i)
      shown->firing += one_if<Real>(duties_[i] > Real(0));
    each<role::Reporter>(scenario,
                         [&](const auto& part, const auto& in, auto) { part.report(in, told); });
    return told;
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
      const Tracking<Real>& tracking = now_->tracking;
      const Readings<Real>& known = now_->readings;
      const Vec3<Real>& limits = now_->limits;
      return {tracking.error,
              least_of(limits),
              step,
              {Real(-1) * limits - tracking.feedforward, limits - tracking.feedforward},
              tracking.new_goal > Real(0) &&
                  now_->requests.start<Real(Scalar(step)), tracking.jump, known.withheld,
                                       largest_magnitude(known.withheld)>
                      Real(0),
              known.wheel_momentum,
              job_.simulation.has_environment ? &known.ambience : nullptr};
    } else {
      return {readings.measured, scenario.torque_limit, step};
    }
  }

  template <class Team>
  KOOPMC_INLINE Command<Real> control(Team team, const Observation<Real>& observation) const {
    if constexpr (kEquipped) {
      return step_once_started(job_, law_, team, observation, now_->requests.start);
    } else {
      return law_.step(team, observation);
    }
  }

  // Shares the law's torque out among the actuators, and leaves it as the sum of their commands.
  template <class Team>
  KOOPMC_INLINE Commands<Real> allocate([[maybe_unused]] Team team, const Scenario<Real>& scenario,
                                        [[maybe_unused]] int step, Vec3<Real>& torque) const {
    const Vec3<Real> wanted = finite_or_nan(job_.simulation, torque);
    if constexpr (kEquipped) {
      team.sync();
      team.single([&] { share_out(scenario, step, wanted); });
      torque = now_->torque;
      return {torque, now_->commands.at, duties_};
    } else {
      torque = saturated(wanted, scenario.torque_limit);
      return {torque};
    }
  }

 private:
  template <class Role, class Visit>
  KOOPMC_INLINE void each(const Scenario<Real>& scenario, Visit visit) const {
    parts_.template each<Role>(job_, scenario, visit);
  }

  KOOPMC_STAGE void track(const Scenario<Real>& scenario, int step,
                          const Readings<Real>& sensed) const {
    Readings<Real>& readings = now_->readings = sensed;
    each<role::Estimator>(scenario, [&](const auto& part, const auto& in, auto) {
      part.estimate(in, step, readings);
    });
    Requests<Real>& requests = now_->requests = {Real(0), zeros<3, Real>(), zeros<3, Real>()};
    bool is_managed = false;
    each<role::Manager>(scenario, [&](const auto& part, const auto& in, auto) {
      part.manage(in, step, readings, requests);
      is_managed = true;
    });
    Vec3<Real> limits = zeros<3, Real>();
    Vec3<Real> granted = zeros<3, Real>();
    each<role::Allocator>(scenario, [&](const auto& part, const auto& in, auto) {
      limits = limits + part.capacity(in, scenario, step);
      if (is_managed) granted = granted + part.grant(in, step, readings.ambience.field, requests);
    });
    now_->limits = limits;
    now_->tracking =
        guidance(scenario).track(step, now_->setpoint, readings.measured, readings.wheel_momentum);
    if (is_managed && !job_.controller.passive)
      now_->tracking.feedforward = now_->tracking.feedforward - granted;
  }

  KOOPMC_STAGE void share_out(const Scenario<Real>& scenario, int step,
                              const Vec3<Real>& wanted) const {
    const MaskOf<Real> detumbling = is_detumbling(step);
    Vec3<Real> left = select(detumbling, zeros<3, Real>(), wanted + now_->tracking.feedforward);
    Vec3<Real> total = zeros<3, Real>();
    Vec3<Real> aside = zeros<3, Real>();
    each<role::Allocator>(scenario, [&](const auto& part, const auto& in, auto at) {
      const Vec3<Real> most = part.capacity(in, scenario, step);
      const Vec3<Real> share = saturated(left, TorqueBox<Real>{Real(-1) * most, most});
      const Allotment<Real> given = part.command(
          in, Order<Real>{step, share, now_->requests, now_->readings.ambience.field, duties_});
      now_->commands[at.kActuator] = given.command;
      total = total + given.torque;
      aside = select(detumbling || largest_magnitude(most) == Real(0), aside + given.torque, aside);
      left = left - share;
    });
    now_->torque = total;
    now_->aside = aside;
  }

  const Job<Scalar>& job_;
  Law law_;
  Chain parts_;
  Cycle* now_;
  Real* duties_;
};

}  // namespace koopmc::kernels
