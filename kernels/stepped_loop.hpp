// The closed loop, one step at a time, for whatever flies it from outside.
#pragma once

#include "kernels/closed_loop.hpp"
#include "kernels/linked_law.hpp"

namespace koopmc::kernels {

// Flies the step before job.last_step, if there is one, with the commands in its exchange, and
// fills in what the next step reads. Its scratch must last from call to call.
template <class Real, Fidelity Level, class Units>
class SteppedLoop : public ClosedLoop<Real, LinkedLaw<Real>, Level, Units> {
  static constexpr bool kEquipped = Level == Fidelity::equipped;
  using Team = SerialTeam<Real>;

 public:
  using SteppedLoop::ClosedLoop::ClosedLoop;
  static constexpr bool kCanBeProbed = !kSinglePrecision<Real>;

  void run(Team team, const RunBuffers<Real>& buffers) const {
    if constexpr (kCanBeProbed) {
      if (pilot() == Pilot::probed) return probe(team, buffers);
    }
    const int step = this->job_.last_step;
    if (step == 0) {
      this->reset(team, buffers);
    } else {
      const Command<Real> command = command_at(buffers, step - 1);
      this->carry_out(team, buffers, step - 1, command,
                      allocate(buffers, step - 1, command.torque));
      if (step == this->job_.simulation.steps) this->finish(team, buffers);
    }
    const Readings<Real> raw = this->sense(team, buffers, step);
    const Observation<Real> next = this->estimate(team, buffers, step, raw);
    if (pilot() == Pilot::law) {
      show(step, next, *reinterpret_cast<Exchange<Real>*>(buffers.exchange));
    } else {
      show(buffers.scenario(), step, raw, next, whole(buffers).in);
    }
  }

 private:
  KOOPMC_INLINE Pilot pilot() const { return this->job_.simulation.pilot; }
  KOOPMC_INLINE static FlightExchange<Real>& whole(const RunBuffers<Real>& buffers) {
    return *reinterpret_cast<FlightExchange<Real>*>(buffers.exchange);
  }

  // The whole of job.first_step, unrecorded; before step 0, the reset.
  KOOPMC_STAGE void probe(Team team, const RunBuffers<Real>& buffers) const {
    const int step = this->job_.first_step;
    if (step < 0) return this->reset(team, buffers);
    const Scenario<Real>& scenario = buffers.scenario();
    auto& [torque, holds_still] = *reinterpret_cast<Probe<Real>*>(buffers.exchange);
    Observation<Real> seen =
        this->flight_.estimate(team, scenario, step, this->sense(team, buffers, step));
    seen.fell_short = holds_still > Real(0);
    const Commands<Real> commands = this->flight_.allocate(
        team, scenario, step, this->flight_.control(team, seen).torque + torque);
    torque = commands.torque - torque;
    this->plant_.advance(
        team, scenario, step, commands, *this->body_, this->flight_.setpoint(),
        this->recorder_.between_steps(-1, *this->body_, this->flight_.guidance(scenario)));
  }

  KOOPMC_INLINE Command<Real> command_at(const RunBuffers<Real>& buffers, int step) const {
    if (pilot() == Pilot::law) return {reinterpret_cast<Exchange<Real>*>(buffers.exchange)->torque};
    if (pilot() == Pilot::flight_code) return {whole(buffers).out.torque};
    if constexpr (kEquipped) {
      return this->flight_.control(Team{}, this->flight_.avionics().observation(step));
    } else {
      return this->flight_.control(
          Team{}, {whole(buffers).in.error, buffers.scenario().torque_limit, step});
    }
  }

  KOOPMC_INLINE Commands<Real> allocate(const RunBuffers<Real>& buffers, int step,
                                        const Vec3<Real>& torque) const {
    const Scenario<Real>& scenario = buffers.scenario();
    if constexpr (kEquipped) {
      if (pilot() == Pilot::flight_code) {
        this->flight_.avionics().obey(scenario, step, whole(buffers).out);
        return this->flight_.avionics().commands();
      }
    }
    const Commands<Real> commands = this->flight_.allocate(Team{}, scenario, step, torque);
    if (pilot() == Pilot::recorded) {
      auto& [out, in] = whole(buffers);
      out.torque = commands.torque;
      if constexpr (kEquipped) this->flight_.avionics().issue(scenario, step, in, out);
    }
    return commands;
  }

  KOOPMC_INLINE void show([[maybe_unused]] int step, const Observation<Real>& next,
                          Exchange<Real>& exchange) const {
    exchange.measured = next.measured;
    exchange.withheld = next.withheld;
    if constexpr (kEquipped) {
      exchange.ambience = ambience_at(next.ambience);
      exchange.detumbling = one_if<Real>(this->flight_.avionics().is_detumbling(step));
    }
  }

  // What it does not write stays zero.
  KOOPMC_INLINE void show(const Scenario<Real>& scenario, [[maybe_unused]] int step,
                          const Readings<Real>& raw, const Observation<Real>& next,
                          FlightInput<Real>& in) const {
    in.error = next.measured;
    in.raw = raw;
    in.failed_wheel = in.failed_thruster = Real(-1);
    if constexpr (kEquipped) {
      // Exported code works the magnetorquers' part out for itself.
      if (pilot() == Pilot::flight_code) in.raw.withheld = next.withheld;
      this->flight_.avionics().disclose(scenario, step, in);
      this->plant_.read_wheels(scenario, step, *this->body_, in.wheel_momenta.at);
    } else {
      in.torque_limits = repeated<3>(scenario.torque_limit);
      in.goal.attitude[0] = Real(1);
    }
  }
};

}  // namespace koopmc::kernels
