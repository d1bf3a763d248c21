// Euler's equation and the quaternion kinematics, with the components that act on them.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

// Each component with the places of its Inputs, its Shape and its states.
template <class Real, int InputAt, int ShapeAt, int StateAt, class... Parts>
struct ComponentChain {
  static constexpr int kInputs = InputAt;
  static constexpr int kStates = StateAt;
  static_assert(ShapeAt <= decltype(Job<double>::plant)::kShapes, "too many components");

  KOOPMC_INLINE ComponentChain(const Job<ScalarOf<Real>>&, Workspace<Real>&) {}
  template <bool Harsh, bool Backwards = false, class Visit>
  KOOPMC_INLINE void each(const Scenario<Real>&, Visit) const {}
};

template <class Real, int InputAt, int ShapeAt, int StateAt, class First, class... Others>
struct ComponentChain<Real, InputAt, ShapeAt, StateAt, First, Others...> {
  using Inputs = typename First::Inputs;
  using Rest = ComponentChain<Real, InputAt + kLength<Inputs, Real>,
                              ShapeAt + kLength<typename First::Shape, int>,
                              StateAt + First::kStates, Others...>;
  static constexpr int kInputs = Rest::kInputs;
  static constexpr int kStates = Rest::kStates;
  static_assert(First::kHarsh || First::kStates == 0);

  KOOPMC_INLINE ComponentChain(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : first(job, Own<ScalarOf<Real>>{job.plant.shapes + ShapeAt, nullptr}, workspace),
        rest(job, workspace) {}

  // Calls visit(component, its inputs, the place of its states), on the harsh ones only if Harsh.
  template <bool Harsh, bool Backwards = false, class Visit>
  KOOPMC_INLINE void each(const Scenario<Real>& scenario, Visit visit) const {
    if constexpr (Backwards) rest.template each<Harsh, Backwards>(scenario, visit);
    if constexpr (Harsh || !First::kHarsh) {
      const Real* inputs = reinterpret_cast<const Real*>(&scenario) + InputAt;
      visit(first, *reinterpret_cast<const Inputs*>(inputs), StateAt);
    }
    if constexpr (!Backwards) rest.template each<Harsh, Backwards>(scenario, visit);
  }

  First first;
  Rest rest;
};

// One classical Runge-Kutta step. slope(state, half_steps) is the derivative that far into it.
template <class Real, int N, class Slope>
KOOPMC_INLINE Vec<Real, N> runge_kutta(const Vec<Real, N>& state, ScalarOf<Real> h, Slope slope) {
  using Scalar = ScalarOf<Real>;
  Vec<Real, N> probe = state;
  Vec<Real, N> total = zeros<N, Real>();
  KOOPMC_ROLLED
  for (int stage = 0; stage < 4; ++stage) {
    const int half_steps = (stage + 1) / 2;
    const Vec<Real, N> k = slope(probe, half_steps);
    total = total + Real(half_steps == 1 ? Scalar(2) : Scalar(1)) * k;
    probe = state + Real(stage == 2 ? h : h / 2) * k;
  }
  return state + Real(h / 6) * total;
}

struct Nobody {
  template <class Real>
  KOOPMC_INLINE void see(int /*step*/, int /*substep*/, const BodyState<Real>&) const {}
};

template <class Real, bool Equipped, class... Parts>
class Plant {
  using Scalar = ScalarOf<Real>;
  using Chain = ComponentChain<Real, kFields<Scenario>, 0, 0, Parts...>;
  static constexpr int kBody = kFields<BodyState>;
  // q and ω, and then the components' states.
  template <bool Harsh>
  using State = Vec<Real, kBody + (Harsh ? Chain::kStates : 0)>;

 public:
  static constexpr int kInputs = Chain::kInputs;

  KOOPMC_FN Plant(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        parts_(job, workspace),
        states_(workspace.state(job.simulation.harsh ? Chain::kStates : 0)) {}

  template <class Team>
  KOOPMC_FN void reset(Team team, const Scenario<Real>& scenario, BodyState<Real>& body) const {
    team.single([&] { body = scenario.initial; });
    parts_.template each<true>(scenario, [&](const auto& part, const auto& in, int at) {
      if (job_.simulation.harsh || !part.kHarsh) part.reset(team, in, scenario, states_ + at);
    });
  }

  template <class Team>
  KOOPMC_STAGE BodyState<Real> measure(Team team, const Scenario<Real>& scenario,
                                       const std::uint64_t* runs, int step,
                                       const BodyState<Real>& body) const {
    BodyState<Real> measured = body;
    parts_.template each<true>(scenario, [&](const auto& part, const auto& in, int) {
      if (!part.kHarsh || job_.simulation.harsh) part.sense(team, in, runs, step, measured);
    });
    return measured;
  }

  KOOPMC_STAGE Readings<Real> read(const Scenario<Real>& scenario, int step,
                                   const BodyState<Real>& measured) const {
    Readings<Real> readings = {measured, scenario.axis_limits, zeros<3, Real>(),
                               Real(0),  zeros<3, Real>(),     repeated<3>(Real(1))};
    parts_.template each<true>(
        scenario, [&](const auto& part, const auto& in, int) { part.read(in, step, readings); });
    return readings;
  }

  // What is left of a command once the actuators have rounded it.
  KOOPMC_INLINE Vec3<Real> fired(const Scenario<Real>& scenario, Vec3<Real> command) const {
    parts_.template each<true>(
        scenario, [&](const auto& part, const auto& in, int) { part.fire(in, scenario, command); });
    return command;
  }

  KOOPMC_INLINE void report(const Scenario<Real>& scenario, Real* wheels) const {
    parts_.template each<true>(scenario,
                               [&](const auto& part, const auto&, int) { part.report(wheels); });
  }

  // Moves body through control step `step` with the command held. The onlooker sees it on the way.
  template <bool Harsh, class Team, class Witness = Nobody>
  KOOPMC_STAGE void advance(Team team, const Scenario<Real>& scenario, int step,
                            const Vec3<Real>& command, BodyState<Real>& body,
                            const Witness& onlooker = {}, const Aim<Real>* aim = nullptr) const {
    const auto each = [&](auto visit) { parts_.template each<Harsh>(scenario, visit); };
    each([&](const auto& part, const auto&, int) { part.accept(team, step, command); });
    for (int substep = 0; substep < job_.simulation.substeps; ++substep) {
      each([&](const auto& part, const auto& in, int) { part.prepare(team, in, step, substep); });
      team.single([&] {
        integrate<Harsh>(scenario, step, substep, command, body, Equipped ? aim : nullptr);
        if (substep + 1 < job_.simulation.samples_in_step()) onlooker.see(step, substep + 1, body);
      });
    }
    if constexpr (Harsh) {
      team.single([&] {
        each([&](const auto& part, const auto& in, int) {
          part.end_step(in, scenario, step, body);
        });
      });
    }
  }

 private:
  template <int N>
  KOOPMC_INLINE static BodyState<Real> body_of(const Vec<Real, N>& state) {
    return {load<4, Real>(state.at), load<3, Real>(state.at + 4)};
  }

  template <bool Harsh>
  KOOPMC_INLINE void integrate(const Scenario<Real>& scenario, int step, int substep,
                               const Vec3<Real>& command, BodyState<Real>& body,
                               const Aim<Real>* aim) const {
    const Demand<Real> held = actuate<Harsh>({scenario, step, substep, 0, body, aim}, command);
    State<Harsh> state;
    store(body.attitude, state.at);
    store(body.rate, state.at + 4);
    if constexpr (Harsh) store(load<Chain::kStates, Real>(states_), state.at + kBody);
    state = runge_kutta(
        state, substep_length(job_), [&](const State<Harsh>& probe, int half_steps) KOOPMC_LAMBDA {
          return slope<Harsh>({scenario, step, substep, half_steps, body_of(probe), aim}, probe,
                              held);
        });
    body = {normalised(body_of(state).attitude), body_of(state).rate};
    if constexpr (Harsh) store(load<Chain::kStates, Real>(state.at + kBody), states_);
  }

  template <bool Harsh>
  KOOPMC_INLINE Demand<Real> actuate(Instant<Real> now, const Vec3<Real>& command) const {
    const auto each = [&](auto visit) { parts_.template each<Harsh>(now.scenario, visit); };
    Demand<Real> held = {command, zeros<3, Real>(), Real(Scalar(now.substep))};
    each(
        [&](const auto& part, const auto& in, int) { part.hold(in, now.step, now.substep, held); });
    each([&](const auto& part, const auto& in, int) { part.modulate(in, now.scenario, held); });
    each([&](const auto& part, const auto& in, int) { part.follow(in, held); });
    // By Simpson's rule, as Runge-Kutta would sum it.
    const auto mean_torque = [&] {
      Vec3<Real> total = zeros<3, Real>();
      KOOPMC_ROLLED
      for (now.half_steps = 0; now.half_steps < 3; ++now.half_steps)
        total = total + Real(Scalar(now.half_steps == 1 ? 4 : 1)) * delivered<Harsh>(now, held);
      return Real(Scalar(1) / 6) * total;
    };
    each([&](const auto& part, const auto& in, int) { part.absorb(in, now.step, mean_torque); });
    return held;
  }

  template <bool Harsh>
  KOOPMC_INLINE Vec3<Real> delivered(const Instant<Real>& now, const Demand<Real>& held) const {
    Vec3<Real> torque = held.torque;
    if constexpr (Equipped) torque = torque + Real(Scalar(1 - now.half_steps)) * held.tilt;
    parts_.template each<Harsh>(now.scenario, [&](const auto& part, const auto& in, int) {
      part.deliver(in, now, torque);
    });
    return torque;
  }

  template <bool Harsh>
  KOOPMC_INLINE State<Harsh> slope(const Instant<Real>& now, const State<Harsh>& state,
                                   const Demand<Real>& held) const {
    const auto each = [&](auto visit) { parts_.template each<Harsh>(now.scenario, visit); };
    Vec3<Real> torque = delivered<Harsh>(now, held);
    each([&](const auto& part, const auto&, int) { part.replace(torque); });
    // Adding to −0 costs nothing, and backwards the first term is one that is always there.
    Vec3<Real> outside = make_vec<3>([](int) { return Real(Scalar(-0.0)); });
    parts_.template each<Harsh, true>(
        now.scenario, [&](const auto& part, const auto& in, int) { part.push(in, now, outside); });

    State<Harsh> rates;
    Balance<Real> balance = {torque + outside, times(now.scenario.inertia, now.body.rate)};
    if constexpr (Harsh) {
      each([&](const auto& part, const auto& in, int at) {
        part.couple(in, now, state.at + kBody + at, rates.at + kBody + at, balance);
      });
    }
    const Vec3<Real> net = balance.torque - cross(now.body.rate, balance.momentum);
    Vec3<Real> acceleration = times(now.scenario.inverse_inertia, net);
    each([&](const auto& part, const auto& in, int) { part.respond(in, now, net, acceleration); });
    store(attitude_rate(now.body.attitude, now.body.rate), rates.at);
    store(acceleration, rates.at + 4);
    return rates;
  }

  const Job<Scalar>& job_;
  Chain parts_;
  Real* states_;
};

}  // namespace koopmc::kernels
