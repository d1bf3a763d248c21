// Euler's equation and the quaternion kinematics, with the components that act on them.
#pragma once

#include "kernels/plant/component_chain.hpp"
#include "kernels/plant/traced_torques.hpp"

namespace koopmc::kernels {

// Units names the components; see koopmc_units.hpp.
template <class Real, Fidelity Level, class Units>
class Plant {
  using Scalar = ScalarOf<Real>;
  using Chain = typename Units::template Components<Real, Level, Side::plant>;
  static constexpr bool kBasic = Level == Fidelity::basic;
  static constexpr bool kEquipped = Level == Fidelity::equipped;
  static constexpr int kBody = kFields<BodyState>;
  static constexpr int kStates = kBasic ? 0 : Chain::End::kState;
  using State = Vec<Real, kBody + kStates>;  // q and ω, and then the appendages' states

 public:
  static constexpr int kInputs = Chain::End::kInput;

  KOOPMC_FN Plant(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        parts_(job, workspace),
        states_(workspace.state(kStates)),
        hub_(kBasic ? nullptr : workspace.template state_record<Hub<Real>>()),
        effort_(kBasic ? nullptr : workspace.template scratch_record<Effort<Real>>()),
        surroundings_(kEquipped ? workspace.template scratch_record<Surroundings<Real>>(4)
                                : nullptr),
        traced_(job, workspace) {}

  template <class Team>
  KOOPMC_FN void reset(Team team, const Scenario<Real>& scenario, BodyState<Real>& body) const {
    fill(team, kStates, states_, Real(0));
    if constexpr (!kBasic) {  // their keys end the run's input
      traced_.reset(team, scenario,
                    reinterpret_cast<const Real*>(&scenario) +
                        Chain::End::end_of_inputs(job_.simulation) +
                        job_.simulation.goals * kFields<Goal>);
    }
    each<role::Actuator>(scenario, [&](const auto& part, const auto& in, auto)
                                       KOOPMC_LAMBDA { part.reset(team, in); });
    team.single([&] {
      body = scenario.initial;
      if constexpr (!kBasic) *hub_ = {scenario.inertia, scenario.inverse_inertia};
      each<role::Appendage>(scenario, [&](const auto& part, const auto& in, auto at) KOOPMC_LAMBDA {
        part.start(in, scenario, states_ + at.kState);
      });
      each<role::Linkage>(
          scenario, [&](const auto& part, const auto& in, auto) KOOPMC_LAMBDA { part.start(in); });
      each<role::Event>(scenario, [&](const auto& part, const auto& in, auto)
                                      KOOPMC_LAMBDA { part.occur(in, 0, *hub_, body); });
    });
  }

  template <class Team>
  KOOPMC_INLINE Readings<Real> sense(Team team, const Scenario<Real>& scenario,
                                     const std::uint64_t* runs, int step,
                                     const BodyState<Real>& body,
                                     const Setpoint<Real>* setpoint) const {
    const Instant<Real> now = instant(scenario, step, 0, body, setpoint);
    Readings<Real> readings = {body};
    if (now.felt != nullptr) {
      each<role::Environment>(scenario, [&](const auto& part, const auto& in, auto)
                                            KOOPMC_LAMBDA { part.look_ahead(team, in, step); });
      locate(team, now);
      team.single([&] { feel(body.attitude, surroundings_[0], surroundings_[kFelt]); });
      readings.ambience = now.felt->ambience;
    }
    each<role::Sensor>(scenario, [&](const auto& part, const auto& in, auto)
                                     KOOPMC_LAMBDA { part.sense(team, in, now, runs, readings); });
    return readings;
  }

  KOOPMC_INLINE void report(const Scenario<Real>& scenario, int step, const BodyState<Real>& body,
                            Telemetry<Real>& telemetry) const {
    const Instant<Real> now = instant(scenario, step, 0, body, nullptr);
    if (now.felt != nullptr) telemetry.ambience = &now.felt->ambience;
    each<role::Reporter>(scenario, [&](const auto& part, const auto& in, auto)
                                       KOOPMC_LAMBDA { part.report(in, now, telemetry); });
  }

  KOOPMC_INLINE void read_wheels(const Scenario<Real>& scenario, int step,
                                 const BodyState<Real>& body, Real* momenta) const {
    Telemetry<Real> telemetry = {zeros<3, Real>(), Real(0), momenta, nullptr,
                                 zeros<3, Real>(), Real(0), Real(0)};
    report(scenario, step, body, telemetry);
  }

  template <class Team>
  KOOPMC_INLINE void show_traced_states([[maybe_unused]] Team team,
                                        [[maybe_unused]] Real* columns) const {
    if constexpr (!kBasic) traced_.show_states(team, columns);
  }

  // Moves the body through a control step with the commands held. between(substep) is called at the
  // start of each substep but the first.
  template <class Team, class Between>
  KOOPMC_PART void advance(Team team, const Scenario<Real>& scenario, int step,
                           const Commands<Real>& commands, BodyState<Real>& body,
                           const Setpoint<Real>* setpoint, const Between& between) const {
    for (int substep = 0; substep < job_.simulation.substeps; ++substep) {
      const Instant<Real> now = instant(scenario, step, substep, body, setpoint);
      if (substep > 0 || now.felt == nullptr) locate(team, now);  // or else `sense` has
      each<role::Load>(scenario, [&](const auto& part, const auto& in, auto)
                                     KOOPMC_LAMBDA { part.prepare(team, in, now); });
      team.sync();
      team.single([&]() KOOPMC_LAMBDA {
        if constexpr (!kBasic) actuate(now, commands);
        integrate(now, commands.torque, body);
        if (substep + 1 < job_.simulation.samples_in_step()) between(substep + 1);
      });
    }
    if constexpr (!kBasic) team.single([&] { begin_step(scenario, step + 1, body); });
  }

 private:
  static constexpr int kFelt = 3;  // among the surroundings

  template <class Role, class Visit>
  KOOPMC_INLINE void each(const Scenario<Real>& scenario, Visit visit) const {
    parts_.template each<Role>(job_, scenario, visit);
  }

  KOOPMC_INLINE Instant<Real> instant(const Scenario<Real>& scenario, int step, int substep,
                                      const BodyState<Real>& body,
                                      const Setpoint<Real>* setpoint) const {
    // Field by field, since g++ copies a whole record of packs through memory.
    return {scenario,
            step,
            substep,
            0,
            {load<4, Real>(body.attitude.at), load<3, Real>(body.rate.at)},
            kEquipped ? setpoint : nullptr,
            surroundings_,
            kEquipped && job_.simulation.has_environment ? surroundings_ + kFelt : nullptr};
  }

  template <class Team>
  KOOPMC_INLINE void locate(Team team, const Instant<Real>& now) const {
    each<role::Environment>(now.scenario,
                            [&](const auto& part, const auto& in, auto)
                                KOOPMC_LAMBDA { part.locate(team, in, now, surroundings_); });
  }

  KOOPMC_INLINE static BodyState<Real> body_of(const State& state) {
    return {load<4, Real>(state.at), load<3, Real>(state.at + 4)};
  }

  KOOPMC_INLINE void begin_step(const Scenario<Real>& scenario, int step,
                                BodyState<Real>& body) const {
    each<role::Event>(scenario, [&](const auto& event, const auto& own, auto) KOOPMC_LAMBDA {
      const Vec3<Real> before = body.rate;
      event.occur(own, step, *hub_, body);
      each<role::Linkage>(scenario, [&](const auto& part, const auto& in, auto)
                                        KOOPMC_LAMBDA { part.follow(in, *hub_, before, body); });
    });
  }

  KOOPMC_INLINE void actuate(const Instant<Real>& now, const Commands<Real>& commands) const {
    const Profile<Real> none = repeated<3>(zeros<3, Real>());
    Effort<Real> effort = {none, none};
    each<role::Actuator>(
        now.scenario, [&](const auto& part, const auto& in, auto at) KOOPMC_LAMBDA {
          part.actuate(in, now, kEquipped ? commands.each[at.kActuator] : commands.torque,
                       commands.duties, effort);
        });
    effort_->torque = effort.torque;
    if constexpr (kEquipped) effort_->momentum = effort.momentum;
  }

  // A basic plant has no actuator but takes the command as it is.
  KOOPMC_INLINE void integrate(Instant<Real> now, const Vec3<Real>& command,
                               BodyState<Real>& body) const {
    State state;
    store(now.body.attitude, state.at);
    store(now.body.rate, state.at + 4);
    if constexpr (kStates > 0) store(load<kStates, Real>(states_), state.at + kBody);
    constexpr bool unrolled = kBasic && kIsOnePack<Real>;
    state = runge_kutta<unrolled>(
        state, substep_length(job_), [&](const State& probe, int stage) KOOPMC_LAMBDA {
          now.half_steps = half_steps_at(stage);
          now.body = body_of(probe);
          if (now.felt != nullptr)
            feel(now.body.attitude, surroundings_[now.half_steps], surroundings_[kFelt]);
          Vec3<Real> torque = kBasic ? command : effort_->torque[now.half_steps];
          if constexpr (!kBasic) {
            if (traced_.are_present()) torque = torque + traced_.torque(now, stage);
          }
          return slope(now, stage, probe, torque);
        });
    body = {renormalised(body_of(state).attitude), body_of(state).rate};
    if constexpr (kStates > 0) store(load<kStates, Real>(state.at + kBody), states_);
  }

  KOOPMC_INLINE State slope(const Instant<Real>& now, int stage, const State& state,
                            const Vec3<Real>& applied) const {
    const Scenario<Real>& scenario = read_anew(now.scenario);
    Balance<Real> balance = {applied,
                             times(kBasic ? scenario.inertia : hub_->inertia, now.body.rate)};
    if constexpr (kEquipped)
      balance.momentum = balance.momentum + effort_->momentum[now.half_steps];
    State rates = zeros<kBody + kStates, Real>();
    each<role::Load>(scenario, [&](const auto& part, const auto& in, auto) KOOPMC_LAMBDA {
      balance.torque = balance.torque + part.torque(in, now);
    });
    each<role::Appendage>(scenario, [&](const auto& part, const auto& in, auto at) KOOPMC_LAMBDA {
      part.couple(in, now, state.at + kBody + at.kState, rates.at + kBody + at.kState, balance);
    });
    Vec3<Real> net = add_cross(balance.torque, balance.momentum, now.body.rate);
    each<role::Linkage>(scenario, [&](const auto& link, const auto& own, auto) KOOPMC_LAMBDA {
      Vec3<Real> force = zeros<3, Real>();
      each<role::Force>(scenario, [&](const auto& part, const auto& in, auto)
                                      KOOPMC_LAMBDA { force = force + part.force(in, now); });
      net = net + link.reaction(own, now, stage, *hub_, net, force);
    });
    store(attitude_rate(now.body.attitude, now.body.rate), rates.at);
    store(times(kBasic ? scenario.inverse_inertia : hub_->inverse, net), rates.at + 4);
    return rates;
  }

  const Job<Scalar>& job_;
  Chain parts_;
  Real* states_;
  Hub<Real>* hub_;
  Effort<Real>* effort_;  // over this substep, like the surroundings
  Surroundings<Real>* surroundings_;
  Unless<kBasic, TracedTorques<Real>> traced_;
};

}  // namespace koopmc::kernels
