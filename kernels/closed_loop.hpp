// One run:
//
//   each step:      guide → sense → estimate → manage → control → allocate → measure
//   each substep:   actuate → integrate → measure what moves between steps
//
// This is a program: a class that is built from (job, workspace), states the sizes of its input,
// output and samples, and has run(team, buffers). Its input is a Scenario, each component's Inputs
// and the Goals; outcome.hpp has its output.
#pragma once

#include "kernels/flight_software.hpp"
#include "kernels/recorder.hpp"
#include "koopmc_units.hpp"

namespace koopmc::kernels {

template <class Real, class Law, Fidelity Level, class Units = BuiltinUnits>
class ClosedLoop {
  using Records = Recorder<Real, Level, typename Units::template Metrics<Real>>;

 public:
  static constexpr int kThreadBytes = loop_thread_bytes(kernels::kThreadBytes<Law>, Level);
  static constexpr int kStateAfterBody = Records::kState;

  KOOPMC_FN ClosedLoop(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : job_(job),
        flight_(job, workspace),
        plant_(job, workspace),
        body_(workspace.template state_record<BodyState<Real>>()),
        recorder_(job, workspace) {
    workspace.note(Kept::body, body_, kFields<BodyState>);
  }

  KOOPMC_INLINE int input_size() const { return flight_.input_size(); }
  KOOPMC_INLINE int output_size() const { return recorder_.output_size(); }
  KOOPMC_INLINE int samples_size() const { return recorder_.samples_size(); }

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    if constexpr (Level == Fidelity::basic) {
      run_basic(team, buffers);
    } else {
      for (int step = job_.first_step; step < job_.last_step; ++step) fly(team, buffers, step);
    }
  }

  // Buffers is RunBuffers, or converts to it.
  template <class Team, class Buffers>
  KOOPMC_INLINE void fly(Team team, const Buffers& buffers, int step) const {
    act(team, buffers, step, observe(team, buffers, step));
  }

 protected:
  // A basic step is so short that calls and copies would show. So this takes its stages in, and
  // writes the constant part of the observation only once.
  template <class Team>
  KOOPMC_STAGE void run_basic(Team team, const RunBuffers<Real>& buffers) const {
    Observation<Real> seen = {{}, buffers.scenario().torque_limit, job_.first_step};
    for (int step = job_.first_step; step < job_.last_step; seen.step = ++step) {
      seen.measured = observe(team, buffers, step).measured;
      act(team, buffers, step, seen);
    }
  }

  template <class Team, class Buffers>
  KOOPMC_INLINE Observation<Real> observe(Team team, const Buffers& buffers, int step) const {
    if (step == 0) reset(team, buffers);
    return estimate(team, buffers, step, sense(team, buffers, step));
  }

  template <class Team, class Buffers>
  KOOPMC_INLINE void act(Team team, const Buffers& buffers, int step,
                         const Observation<Real>& seen) const {
    const Command<Real> command = flight_.control(team, seen);
    carry_out(team, buffers, step, command, allocate(team, buffers, step, command.torque));
    if (step + 1 == job_.simulation.steps) finish(team, buffers);
  }

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const RunBuffers<Real>& buffers) const {
    flight_.law().reset(team);
    plant_.reset(team, buffers.scenario(), *body_);
    recorder_.reset(team);
  }

  template <class Team>
  KOOPMC_INLINE Readings<Real> sense(Team team, const RunBuffers<Real>& buffers, int step) const {
    flight_.guide(team, buffers.scenario(), step);
    return plant_.sense(team, buffers.scenario(), buffers.runs, step, *body_, flight_.setpoint());
  }

  template <class Team>
  KOOPMC_INLINE Observation<Real> estimate(Team team, const RunBuffers<Real>& buffers, int step,
                                           const Readings<Real>& readings) const {
    const Observation<Real> seen = flight_.estimate(team, buffers.scenario(), step, readings);
    recorder_.appraise(team, step, *body_, flight_.setpoint(), seen.measured.attitude);
    return seen;
  }

  template <class Team>
  KOOPMC_INLINE Commands<Real> allocate(Team team, const RunBuffers<Real>& buffers, int step,
                                        const Vec3<Real>& torque) const {
    return flight_.allocate(team, buffers.scenario(), step, torque);
  }

  template <class Team>
  KOOPMC_INLINE void carry_out(Team team, const RunBuffers<Real>& buffers, int step,
                               const Command<Real>& asked, const Commands<Real>& commands) const {
    const Scenario<Real>& scenario = buffers.scenario();
    const auto& [unlimited, mu, qp, terminal_set_missed] = asked;
    const Command<Real> command = {commands.torque, mu, qp, terminal_set_missed};
    recorder_.measure(team, buffers, step, flight_, plant_, command, *body_);
    plant_.advance(team, scenario, step, commands, *body_, flight_.setpoint(),
                   recorder_.between_steps(step, *body_, flight_.guidance(scenario)));
  }

  template <class Team>
  KOOPMC_INLINE void finish(Team team, const RunBuffers<Real>& buffers) const {
    recorder_.finish(team, buffers, plant_, *body_);
  }

  const Job<ScalarOf<Real>>& job_;
  FlightSoftware<Real, Law, Level, Units> flight_;
  Plant<Real, Level, Units> plant_;
  BodyState<Real>* body_;
  Records recorder_;
};

}  // namespace koopmc::kernels
