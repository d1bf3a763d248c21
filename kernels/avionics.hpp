// What an equipped craft's flight software does around its control law. It is apart from the law,
// so that it is compiled once for all of them.
#pragma once

#include "kernels/controllers/controller.hpp"
#include "kernels/plant/component_chain.hpp"

namespace koopmc::kernels {

// Chain holds the components' Flights.
template <class Real, class Chain>
class Avionics {
  using Scalar = ScalarOf<Real>;

 public:
  // In memory, since a control law needs every register.
  struct Cycle {
    Setpoint<Real> setpoint;
    Tracking<Real> tracking;
    Vec3<Real> limits;  // on the controller's torque
    Readings<Real> readings;
    Requests<Real> requests;
    Vec<Vec3<Real>, Chain::End::kActuator> commands;
    Vec3<Real> torque;  // that they are meant to give
    Vec3<Real> aside;   // see Telemetry
  };

  KOOPMC_FN Avionics(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        parts_(job, workspace),
        now_(workspace.template scratch_record<Cycle>()),
        duties_(workspace.scratch(job.simulation.thrusters)) {
    if constexpr (kLanes<Real> != 1)
      workspace.scratch(job.simulation.pilot == Pilot::flight_code ? 3 * kMotorTriples : 0);
  }

  KOOPMC_INLINE Cycle& now() const { return *now_; }
  KOOPMC_INLINE Commands<Real> commands() const {
    return {now_->torque, now_->commands.at, duties_};
  }
  KOOPMC_INLINE MaskOf<Real> is_detumbling(int step) const {
    return now_->requests.start > Real(Scalar(step));
  }

  // A run's Goals follow the components' Inputs.
  KOOPMC_INLINE Guidance<Real> guidance(const Scenario<Real>& scenario) const {
    const Real* goals =
        reinterpret_cast<const Real*>(&scenario) + Chain::End::end_of_inputs(job_.simulation);
    return {job_, reinterpret_cast<const Goal<Real>*>(goals)};
  }

  // Estimates and manages, from now().readings.
  KOOPMC_STAGE void track(const Scenario<Real>& scenario, int step) const {
    Readings<Real>& readings = now_->readings;
    each<role::Estimator>(scenario, [&](const auto& part, const auto& in, auto) {
      part.estimate(in, step, readings);
    });
    Requests<Real>& requests = now_->requests = {Real(0), zeros<3, Real>(), zeros<3, Real>()};
    each<role::Manager>(scenario, [&](const auto& part, const auto& in, auto) {
      part.manage(in, step, readings, requests);
    });
    now_->tracking =
        guidance(scenario).track(step, now_->setpoint, readings.measured, readings.wheel_momentum);
    Vec3<Real> limits = zeros<3, Real>();
    each<role::Allocator>(scenario, [&](const auto& part, const auto& in, auto) {
      limits = limits + part.capacity(in, scenario, step);
      const Vec3<Real> granted = part.grant(in, step, readings.ambience.field, requests);
      if (!job_.controller.passive)
        now_->tracking.feedforward = now_->tracking.feedforward - granted;
    });
    now_->limits = limits;
  }

  KOOPMC_INLINE Observation<Real> observation(int step) const {
    const Tracking<Real>& tracking = now_->tracking;
    const Readings<Real>& known = now_->readings;
    const Vec3<Real>& limits = now_->limits;
    const MaskOf<Real> has_flown = Real(Scalar(step)) > now_->requests.start;
    return {tracking.error,
            least_of(limits),
            step,
            {Real(-1) * limits - tracking.feedforward, limits - tracking.feedforward},
            tracking.new_goal > Real(0) && has_flown,
            tracking.jump,
            known.withheld,
            largest_magnitude(known.withheld) > Real(0),
            known.wheel_momentum,
            job_.simulation.has_environment ? &known.ambience : nullptr};
  }

  KOOPMC_STAGE void share_out(const Scenario<Real>& scenario, int step,
                              const Vec3<Real>& wanted) const {
    distribute(scenario, step, with_feedforward(step, wanted), [](const auto&...) {});
  }

  // In place of share_out, under flight code.
  KOOPMC_STAGE void obey(const Scenario<Real>& scenario, int step,
                         const FlightOutput<Real>& asked) const {
    const MaskOf<Real> is_whole = asked.is_whole > Real(0);
    Requests<Real>& requests = now_->requests;
    requests.thrust = select(is_whole, zeros<3, Real>(), requests.thrust);
    requests.dipole = select(is_whole, zeros<3, Real>(), requests.dipole);
    Real* motors = duties_ + job_.simulation.thrusters;
    store(zeros<3 * kMotorTriples, Real>(), motors);

    distribute(scenario, step, select(is_whole, asked.torque, with_feedforward(step, asked.torque)),
               [&](const auto& part, const auto& in, const Order<Real>& order,
                   Allotment<Real>& given) { part.obey(in, order, asked, given); });
  }

  // After `track`: what flight code is told beside the readings.
  KOOPMC_INLINE void disclose(const Scenario<Real>& scenario, int step,
                              FlightInput<Real>& told) const {
    told.torque_limits = now_->limits;
    told.feedforward = now_->tracking.feedforward;
    told.goal = now_->setpoint;
    told.new_goal = now_->tracking.new_goal;
    const MaskOf<Real> is_new = told.new_goal > Real(0);
    const Setpoint<Real> former = any(is_new) ? guidance(scenario).former(step) : told.goal;
    told.former_goal.attitude = select(is_new, former.attitude, zeros<4, Real>());
    told.former_goal.rate = select(is_new, former.rate, zeros<3, Real>());
    told.detumbling = one_if<Real>(is_detumbling(step));
    each<role::Allocator>(
        scenario, [&](const auto& part, const auto& in, auto) { part.disclose(in, step, told); });
  }

  KOOPMC_INLINE Readings<Real> readings_of(const Scenario<Real>& scenario,
                                           const FlightInput<Real>& told) const {
    Readings<Real> readings = told.raw;
    each<role::Allocator>(
        scenario, [&](const auto& part, const auto& in, auto) { part.gauge(in, told, readings); });
    return readings;
  }

  // After share_out: its commands, as flight code gives them.
  KOOPMC_STAGE void issue(const Scenario<Real>& scenario, int step, const FlightInput<Real>& told,
                          FlightOutput<Real>& out) const {
    each<role::Allocator>(scenario, [&](const auto& part, const auto& in, auto at) {
      part.issue(in, step, now_->commands[at.kActuator], duties_, told, out);
    });
  }

  // After share_out. `error` is the true one.
  KOOPMC_INLINE Telemetry<Real> telemetry(const Scenario<Real>& scenario, int step,
                                          const Quat<Real>& error, Real* wheel_momenta,
                                          Housekeeping<Real>* shown) const {
    const Real detumbling = one_if<Real>(is_detumbling(step));
    if (shown != nullptr)
      show(scenario, detumbling, product(conjugate(error), now_->tracking.error.attitude), *shown);
    return {now_->limits, now_->tracking.new_goal,      wheel_momenta, shown, now_->aside,
            detumbling,   now_->readings.momentum_share};
  }

 private:
  template <class Role, class Visit>
  KOOPMC_INLINE void each(const Scenario<Real>& scenario, Visit visit) const {
    parts_.template each<Role>(job_, scenario, visit);
  }

  KOOPMC_INLINE Vec3<Real> with_feedforward(int step, const Vec3<Real>& wanted) const {
    return select(is_detumbling(step), zeros<3, Real>(), wanted + now_->tracking.feedforward);
  }

  // Calls amend(allocator, its inputs, its order, its allotment).
  template <class Amend>
  KOOPMC_INLINE void distribute(const Scenario<Real>& scenario, int step, Vec3<Real> left,
                                Amend amend) const {
    const MaskOf<Real> detumbling = is_detumbling(step);
    Vec3<Real> total = zeros<3, Real>();
    Vec3<Real> aside = zeros<3, Real>();
    each<role::Allocator>(scenario, [&](const auto& part, const auto& in, auto at) {
      const Vec3<Real> most = part.capacity(in, scenario, step);
      const Vec3<Real> share = saturated(left, TorqueBox<Real>{Real(-1) * most, most});
      const Order<Real> order = {step, share, now_->requests, now_->readings.ambience.field,
                                 duties_};
      Allotment<Real> given = part.command(in, order);
      amend(part, in, order, given);
      store(given.command, now_->commands[at.kActuator].at);
      total = total + given.torque;
      aside = select(detumbling || most[0] == Real(0), aside + given.torque, aside);
      left = left - share;
    });
    store(total, now_->torque.at);
    store(aside, now_->aside.at);
  }

  KOOPMC_STAGE void show(const Scenario<Real>& scenario, Real detumbling,
                         const Quat<Real>& knowledge_error, Housekeeping<Real>& shown) const {
    shown.detumbling = detumbling;
    shown.knowledge_error = rotation_vector(knowledge_error);
    KOOPMC_ROLLED
    for (int i = 0; i < job_.simulation.thrusters; ++i)
      shown.firing += one_if<Real>(duties_[i] > Real(0));
    each<role::Reporter>(scenario,
                         [&](const auto& part, const auto& in, auto) { part.report(in, shown); });
  }

  const Job<Scalar>& job_;
  Chain parts_;
  Cycle* now_;
  Real* duties_;
};

}  // namespace koopmc::kernels
