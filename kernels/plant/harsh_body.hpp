// The plant with imperfect actuators, flexible appendages and a change of inertia.
//
// Each mode has a deflection η and a momentum ψ = η̇ + δ·ω. With J the hub's inertia, the total
// angular momentum is h = Jω + Σ δψ, and  ψ̇ = −2ζΩ η̇ − Ω² η,  J ω̇ = τ − ω×h − Σ δψ̇.
#pragma once

#include "kernels/plant/environment.hpp"

namespace koopmc::kernels {

template <class Real>
class HarshBody {
  using Scalar = ScalarOf<Real>;
  static constexpr int kModal = 2 * kMaxModes;  // η and ψ of each mode
  using State = Vec<Real, 7 + kModal>;

 public:
  KOOPMC_FN HarshBody(const Job<Scalar>& job, Workspace<Real>& workspace)
      : shape_(job.simulation),
        environment_(job, workspace),
        memory_(workspace.state(memory_size())) {}

  template <class Team>
  KOOPMC_FN void reset(Team team, const Scenario<Real>& scenario) const {
    team.for_each(memory_size(), [&](int i) {
      const bool momentum = i < kModal && i % 2 == 1;
      memory_[i] =
          momentum ? dot(scenario.effects.modes[i / 2].coupling, scenario.initial.rate) : Real(0);
    });
  }

  template <class Team>
  KOOPMC_STAGE void advance(Team team, const Scenario<Real>& scenario, int step,
                            const Vec3<Real>& command, BodyState<Real>& body) const {
    team.single([&] { store(command, delay_slot(step)); });
    for (int substep = 0; substep < shape_.substeps; ++substep) {
      environment_.prepare(team, scenario, step, substep);
      team.single(
          [&] { integrate(scenario, step, delayed(scenario.effects, step, substep), body); });
    }
    // The change keeps the angular momentum, so the rate jumps.
    team.single([&] {
      const Effects<Real>& effects = scenario.effects;
      const Vec3<Real> jumped = times(effects.changed_inverse, times(scenario.inertia, body.rate));
      body.rate = select(effects.change_step == Real(Scalar(step + 1)), jumped, body.rate);
    });
  }

 private:
  KOOPMC_INLINE int memory_size() const {
    return shape_.harsh ? kModal + 3 + 3 * shape_.delay_slots : 0;
  }
  KOOPMC_INLINE Real* actuators() const { return memory_ + kModal; }
  KOOPMC_INLINE Real* delay_slot(int step) const {
    return actuators() + 3 + 3 * (step % shape_.delay_slots);
  }

  // The newest command that has arrived; zero before the first.
  KOOPMC_INLINE Vec3<Real> delayed(const Effects<Real>& effects, int step, int substep) const {
    Vec3<Real> arrived = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int age = shape_.delay_slots - 1; age >= 0; --age) {
      if (age > step) continue;
      const Real waited = Scalar(age * shape_.substeps + substep);
      arrived =
          select(waited >= effects.delay_substeps, load<3, Real>(delay_slot(step - age)), arrived);
    }
    return arrived;
  }

  KOOPMC_INLINE void integrate(const Scenario<Real>& scenario, int step, const Vec3<Real>& command,
                               BodyState<Real>& body) const {
    const Effects<Real>& effects = scenario.effects;
    const Real now = Scalar(step);
    const MaskOf<Real> changed = now >= effects.change_step;
    const Real decay = max(effects.lag_decay, Real(0));
    const Vec3<Real> lagging =
        select(effects.lag_decay < Real(0), zeros<3, Real>(), load<3, Real>(actuators()) - command);

    const auto slope = [&](const State& state, int half_steps) {
      const Real left = half_steps == 0 ? Real(1) : (half_steps == 1 ? decay : decay * decay);
      const Vec3<Real> delivered = make_vec<3>([&](int i) {
        const Real share = select(now >= effects.fault_step, effects.effectiveness[i], Real(1));
        return share * (command[i] + left * lagging[i]);
      });
      const BodyState<Real> hub = body_of(state);
      Vec3<Real> net =
          times(effects.alignment, delivered) + environment_.torque(scenario, hub, half_steps);
      Vec3<Real> momentum = select(changed, times(effects.changed_inertia, hub.rate),
                                   times(scenario.inertia, hub.rate));
      State rates;
      KOOPMC_UNROLL
      for (int m = 0; m < kMaxModes; ++m) {
        const FlexibleMode<Real>& mode = effects.modes[m];
        const int at = 7 + 2 * m;
        rates[at] = state[at + 1] - dot(mode.coupling, hub.rate);
        rates[at + 1] = -mode.damping * rates[at] - mode.stiffness * state[at];
        momentum = momentum + state[at + 1] * mode.coupling;
        net = net - rates[at + 1] * mode.coupling;
      }
      net = net - cross(hub.rate, momentum);
      store(attitude_rate(hub.attitude, hub.rate), rates.at);
      store(select(changed, times(effects.changed_inverse, net),
                   times(scenario.inverse_inertia, net)),
            rates.at + 4);
      return rates;
    };

    State state = state_of<7 + kModal>(body);
    store(load<kModal, Real>(memory_), state.at + 7);
    state = runge_kutta(state, environment_.substep_length(), slope);
    body = {normalised(body_of(state).attitude), body_of(state).rate};
    store(load<kModal, Real>(state.at + 7), memory_);
    store(command + (decay * decay) * lagging, actuators());
  }

  const SimulationShape& shape_;
  Environment<Real> environment_;
  Real* memory_;  // the modes, the actuators' torque, the delay line
};

}  // namespace koopmc::kernels
